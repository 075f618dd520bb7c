#![cfg(test)]

use cerise_block::{BlockDevice, BlockError, FileDisk, MemoryDisk, Window};

fn check_contract(mut disk: impl BlockDevice) {
    assert_eq!(disk.geometry().size_bytes, 4096);
    disk.write_at(1024, &[7; 512]).unwrap();
    disk.flush().unwrap();

    let mut read = [1; 1024];
    disk.read_at(512, &mut read).unwrap();
    assert_eq!(read[..512], [0; 512]);
    assert_eq!(read[512..], [7; 512]);

    assert!(matches!(disk.write_at(1, &[0; 512]), Err(BlockError::Unaligned { .. })));
    assert!(matches!(disk.write_at(3584, &read), Err(BlockError::OutOfRange { .. })));
    assert!(matches!(disk.read_at(!511, &mut read), Err(BlockError::OutOfRange { .. })));
}

#[test]
fn every_device_keeps_the_contract() {
    let file = tempfile::tempfile().unwrap();
    file.set_len(4100).unwrap();
    check_contract(FileDisk::new(file).unwrap());
    check_contract(MemoryDisk::new(4096));
    check_contract(Window::new(MemoryDisk::new(8192), 2048, 4096).unwrap());
}

#[test]
fn a_window_writes_at_its_start() {
    let mut disk = MemoryDisk::new(8192);
    Window::new(&mut disk, 2048, 512).unwrap().write_at(0, &[9; 512]).unwrap();
    let mut read = [0; 512];
    disk.read_at(2048, &mut read).unwrap();
    assert_eq!(read, [9; 512]);
}
