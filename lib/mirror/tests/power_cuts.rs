#![cfg(test)]

use cerise_block::{BlockDevice, BlockError, Geometry, MemoryDisk};
use cerise_mirror::{Health, Mirror};

/// A record is eight equal bytes that are not zero.
const MIRROR: Mirror = Mirror {
    offset: 512,
    copy_bytes: 512,
    recognise: |copy| Some(&copy[..8]).filter(|record| copy[0] != 0 && *record == [copy[0]; 8]),
};

/// Tears one write and fails from then on. Insists on a flush between writes.
struct Failing<'a> {
    disk: &'a mut MemoryDisk,
    whole_writes: usize,
    is_flushed: bool,
}

impl BlockDevice for Failing<'_> {
    fn geometry(&self) -> Geometry {
        self.disk.geometry()
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.disk.read_at(offset, buffer)
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), BlockError> {
        assert!(std::mem::take(&mut self.is_flushed), "both copies were in flight at once");
        if self.whole_writes == 0 {
            self.disk.write_at(offset, &[&data[..4], &[0xee; 508]].concat())?;
            return Err(BlockError::Io);
        }
        self.whole_writes -= 1;
        self.disk.write_at(offset, data)
    }

    fn flush(&mut self) -> Result<(), BlockError> {
        self.is_flushed = true;
        Ok(())
    }
}

fn value(disk: &mut MemoryDisk) -> u8 {
    MIRROR.read(disk).unwrap().record.expect("the record was lost")[0]
}

#[test]
fn three_torn_writes_in_a_row_leave_the_old_record_or_the_new() {
    for cuts in (0..27).map(|n| [n % 3, n / 3 % 3, n / 9]) {
        let mut disk = MemoryDisk::new(2048);
        MIRROR.write(&mut disk, &[1; 8]).unwrap();
        for (new, whole_writes) in (2..).zip(cuts) {
            let old = value(&mut disk);
            let mut failing = Failing { disk: &mut disk, whole_writes, is_flushed: true };
            let is_written = MIRROR.write(&mut failing, &[new; 8]).is_ok();
            let now = value(&mut disk);
            assert!(now == new || (now == old && !is_written), "{cuts:?}");
        }
        let before = value(&mut disk);
        MIRROR.repair(&mut disk).unwrap();
        assert_eq!(MIRROR.read(&mut disk).unwrap().health, Health::Sound);
        assert_eq!(value(&mut disk), before);
    }
}

#[test]
fn a_write_keeps_its_neighbours_and_refuses_to_spill() {
    let mut disk = MemoryDisk::new(2048);
    assert_eq!(MIRROR.repair(&mut disk), Ok(Health::Lost));
    let mut block = std::array::from_fn::<u8, 512, _>(|index| index as u8);
    disk.write_at(512, &block).unwrap();
    MIRROR.write(&mut disk, &[5; 8]).unwrap();
    disk.read_at(512, &mut block).unwrap();
    assert_eq!(block[6..10], [5, 5, 8, 9]);
    assert_eq!(MIRROR.write(&mut disk, &[5; 513]), Err(BlockError::NoSpace));
}
