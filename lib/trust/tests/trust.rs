#![cfg(test)]

use cerise_abr::Slot;
use cerise_block::{BlockDevice, MemoryDisk};
use cerise_gpt::LoaderSlot;
use cerise_test_support::seeded;
use cerise_trust::*;
use proptest::prelude::*;

fn store<R: Record>(disk: &mut MemoryDisk, record: &R) -> Result<(), TrustError> {
    R::update(disk, |stored| {
        stored.clone_from(record);
        Ok(())
    })
}

fn sealed(magic: &[u8], version: u32, body: &[u8]) -> Vec<u8> {
    let covered =
        [magic, &version.to_le_bytes(), &(body.len() as u32).to_le_bytes(), body].concat();
    [&covered[..], &crc32fast::hash(&covered).to_le_bytes()].concat()
}

fn largest_releases() -> Releases {
    let (version, cause) = ("v".repeat(MAX_VERSION_BYTES), "c".repeat(MAX_CAUSE_BYTES));
    let mut releases = Releases::default();
    for slot in [Slot::A, Slot::B] {
        *releases.staged_mut(slot).unwrap() = Some(Staged { version: version.clone() });
        releases.set_failure(slot, Some(&cause));
    }
    releases.last_rollback = Some(Rollback { version, cause, tries_spent: 7 });
    releases
}

#[test]
fn full_records_share_the_partition_and_survive_any_one_bad_sector() {
    let choice = LoaderChoice { confirmed: LoaderSlot::B, trial: Some(LoaderTrial::new(Slot::A)) };
    let mut indexes = RollbackIndexes::default();
    indexes.raise(31, 9);
    indexes.raise(31, 4);
    let floors = TufFloors { root_version: 3, root: vec![7; MAX_ROOT_BYTES], ..Default::default() };
    let mut sound = MemoryDisk::new(PARTITION_BYTES);
    store(&mut sound, &choice).unwrap();
    store(&mut sound, &indexes).unwrap();
    store(&mut sound, &largest_releases()).unwrap();
    store(&mut sound, &floors).unwrap();
    let trial = FailedTrial::new(&"v".repeat(MAX_VERSION_BYTES), "", &[b'l'; 2 * MAX_LOG_BYTES]);
    store(&mut sound, &trial).unwrap();

    for offset in (0..PARTITION_BYTES).step_by(4096) {
        let disk = &mut sound.clone();
        disk.write_at(offset, &[0xff; 512]).unwrap();
        assert_eq!(LoaderChoice::load(disk), Ok(choice));
        assert_eq!(RollbackIndexes::load(disk).unwrap().get(31), Some(9));
        assert_eq!(Releases::load(disk), Ok(largest_releases()));
        assert_eq!(TufFloors::load(disk).as_ref(), Ok(&floors));
        assert_eq!(FailedTrial::load(disk).as_ref(), Ok(&trial));
    }
}

#[test]
fn the_first_stage_s_record_keeps_its_bytes() {
    let mut disk = MemoryDisk::new(PARTITION_BYTES);
    let trial = Some(LoaderTrial { slot: Slot::B, tries_left: 6 });
    store(&mut disk, &LoaderChoice { confirmed: LoaderSlot::A, trial }).unwrap();
    let mut sector = [0; 512];
    disk.read_at(8192, &mut sector).unwrap();
    assert!(sector.starts_with(&sealed(b"CRS-LOAD", 1, &[0, 1, 1, 6])));
}

#[test]
fn a_newer_or_oversized_record_is_refused_with_nothing_written() {
    let mut disk = MemoryDisk::new(PARTITION_BYTES);
    Releases::MIRROR.write(&mut disk, &sealed(b"CRS-RELS", 2, &[0; 3])).unwrap();
    let before = disk.clone();
    let newer = TrustError::NewerVersion { record: "release", version: 2 };
    assert_eq!(store(&mut disk, &largest_releases()), Err(newer));
    let floors = TufFloors { root: vec![7; MAX_ROOT_BYTES + 1], ..Default::default() };
    assert!(matches!(store(&mut disk, &floors), Err(TrustError::TooLong { .. })));
    assert_eq!(disk, before);
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_body_is_refused_or_can_be_stored_again(body in prop::collection::vec(prop_oneof![4 => Just(0u8), 1 => 0..3u8], 0..24)) {
        let mut disk = MemoryDisk::new(PARTITION_BYTES);
        Releases::MIRROR.write(&mut disk, &sealed(b"CRS-RELS", 1, &body)).unwrap();
        match Releases::load(&mut disk) {
            Ok(releases) => {
                let mut other = MemoryDisk::new(PARTITION_BYTES);
                store(&mut other, &releases).unwrap();
                prop_assert_eq!(Releases::load(&mut other), Ok(releases));
            }
            Err(error) => prop_assert_eq!(error, TrustError::Malformed { record: "release" }),
        }
    }
}
