//! Each kind of damage is named, and rebuilding keeps what is sound.
#![cfg(test)]

use cerise_blob_store::{StoreError, format_partition};
use cerise_block::{BlockDevice, MemoryDisk};
use cerise_file_store::{DirectoryId, FileStore};
use cerise_fvm::{Fvm, Guid};
use cerise_test_support::CrashDisk;
use cerise_volume_check::{Fault, Rebuilt, check, rebuild};

const DISK: u64 = 48 << 20;

/// One blob and one file.
fn used_disk() -> MemoryDisk {
    let mut disk = MemoryDisk::new(DISK);
    let mut blobs = format_partition(&mut disk).unwrap();
    let writer = blobs.create(cerise_merkle::root_of(b"blob"), 4).unwrap();
    writer.append(&mut blobs, b"blob").unwrap().finish(&mut blobs).unwrap();
    blobs.commit().unwrap();
    drop(blobs);
    let volume = Fvm::open(&mut disk).unwrap().find(Guid::DATA).unwrap();
    let mut files = FileStore::open_or_format(volume).unwrap();
    let folder = files.create_directory(DirectoryId::ROOT, "folder").unwrap();
    let file = files.create_file(folder, "file").unwrap();
    files.write(&file, 0, b"file").unwrap();
    files.commit().unwrap();
    drop(files);
    disk
}

fn spoil(disk: &mut MemoryDisk, volume: Guid, offset: u64, length: usize) {
    Fvm::open(disk).unwrap().find(volume).unwrap().write_at(offset, &vec![9; length]).unwrap();
}

#[test]
fn rot_is_listed_and_is_no_reason_to_rebuild() {
    let mut disk = used_disk();
    assert_eq!(check(&mut disk).faults, []);
    disk.write_at(0, &[0; 512]).unwrap();
    spoil(&mut disk, Guid::DATA, 0, 512);
    let report = check(&mut disk);
    assert!(report.is_sound() && report.faults.len() == 2, "{report:?}");

    assert_eq!(rebuild(&mut disk), Ok(Rebuilt { blobs: false, data: false }));
    spoil(&mut disk, Guid::BLOBS, 8192 + (16 << 20), 512);
    spoil(&mut disk, Guid::DATA, 8192 + (4 << 20), 512);
    let report = check(&mut disk);
    let [Fault::Blob(StoreError::Corrupt { .. }), Fault::SpareCopy(_), Fault::File { path, .. }] =
        &report.faults[..]
    else {
        panic!("{report:?}");
    };
    assert_eq!((path.as_str(), report.is_sound()), ("/folder/file", false));
    assert_eq!(rebuild(&mut disk), Ok(Rebuilt { blobs: false, data: false }));
}

#[test]
fn a_zeroed_partition_is_made_anew() {
    let mut disk = MemoryDisk::new(DISK);
    assert!(matches!(check(&mut disk).faults[..], [Fault::Fvm(_)]));
    assert_eq!(rebuild(&mut disk), Ok(Rebuilt { blobs: true, data: true }));
    assert_eq!(check(disk).faults, []);
}

#[test]
fn the_sound_volume_survives_the_rebuilding_of_the_other_wherever_that_is_cut() {
    for (wrecked, left) in [(Guid::BLOBS, (0, 1)), (Guid::DATA, (1, 0))] {
        let mut initial = used_disk();
        spoil(&mut initial, wrecked, 0, 8192);
        assert!(!check(&mut initial).is_sound());
        let disk = CrashDisk::new(initial);
        let expected = Rebuilt { blobs: wrecked == Guid::BLOBS, data: wrecked == Guid::DATA };
        assert_eq!(rebuild(disk.clone()), Ok(expected));
        disk.for_each_crash(|mut state| {
            rebuild(&mut state.disk).expect(&state.label);
            let report = check(state.disk);
            assert!(report.is_sound() && (report.blobs, report.files) == left, "{}", state.label);
        });
    }
}
