//! Reuses the answer of a check only where every byte that it read is the same.

use std::collections::VecDeque;
use std::ops::Range;

use cerise_block::{BlockDevice, BlockError, Geometry, SECTOR_BYTES};

use crate::image::Image;

const REMEMBERED: usize = 32;

/// A private copy of a disk, which notes what is done to it.
pub(crate) struct Probe {
    disk: Image,
    reads: Vec<Range<u64>>,
    pub writes: Vec<(u64, Vec<u8>)>,
}

/// The latest answers of one check, which must depend on nothing but its key and the disk.
pub(crate) struct Memo<K, T>(VecDeque<Answer<K, T>>);

struct Answer<K, T> {
    key: K,
    disk: Image,
    reads: Vec<Range<u64>>,
    value: T,
}

impl<K, T> Default for Memo<K, T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<K: PartialEq, T: Clone> Memo<K, T> {
    pub fn answer(&mut self, key: K, disk: &Image, check: impl FnOnce(&mut Probe) -> T) -> T {
        let known = self.0.iter().position(|answer| {
            answer.key == key
                && answer.disk.size_bytes() == disk.size_bytes()
                && answer.reads.iter().all(|range| disk.agrees_with(&answer.disk, range))
        });
        let answer = known.and_then(|index| self.0.remove(index)).unwrap_or_else(|| {
            let mut probe = Probe::new(disk);
            let value = check(&mut probe);
            Answer { key, disk: disk.clone(), reads: probe.reads, value }
        });
        let value = answer.value.clone();
        self.0.push_front(answer);
        self.0.truncate(REMEMBERED);
        value
    }
}

impl Probe {
    pub fn new(disk: &Image) -> Self {
        Self { disk: disk.clone(), reads: Vec::new(), writes: Vec::new() }
    }
}

impl BlockDevice for Probe {
    fn geometry(&self) -> Geometry {
        Geometry { block_bytes: SECTOR_BYTES, size_bytes: self.disk.size_bytes() }
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.geometry().check(offset, buffer.len() as u64)?;
        self.disk.read(offset, buffer);
        let end = offset + buffer.len() as u64;
        match self.reads.last_mut() {
            Some(last) if last.contains(&offset) || last.end == offset => {
                last.end = last.end.max(end)
            }
            _ => self.reads.push(offset..end),
        }
        Ok(())
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), BlockError> {
        self.geometry().check(offset, data.len() as u64)?;
        self.disk.write(offset, data);
        self.writes.push((offset, data.to_vec()));
        Ok(())
    }

    fn flush(&mut self) -> Result<(), BlockError> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_check_runs_again_exactly_when_its_key_or_a_page_that_it_read_changes() {
        let (mut memo, mut disk, mut runs) = (Memo::default(), Image::blank(1 << 20), 0);
        // The first byte of the disk says which page holds the answer.
        let mut ask = |key: u8, disk: &Image| {
            let answer = memo.answer(key, disk, |probe| {
                runs += 1;
                let mut sector = [0; 512];
                probe.read_at(0, &mut sector).unwrap();
                probe.read_at(u64::from(sector[0]) * 4096, &mut sector).unwrap();
                sector[0]
            });
            (answer, runs)
        };
        disk.write(0, &[70]);
        assert_eq!(ask(0, &disk), (0, 1));
        disk.write(71 * 4096, &[5]);
        assert_eq!(ask(0, &disk), (0, 1));
        disk.write(70 * 4096, &[6]);
        assert_eq!(ask(0, &disk), (6, 2));
        disk.write(0, &[71]);
        assert_eq!(ask(0, &disk), (5, 3));
        assert_eq!(ask(1, &disk), (5, 4));
    }
}
