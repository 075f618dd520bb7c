//! What one boot leaves for the next: the records in `durable_boot`, and the crash log.

use std::fmt::Debug;

use cerise_abr::{Mirrored, RECORD_BYTES, Slot};
use cerise_block::MemoryDisk;
use cerise_trust::{
    FailedTrial, LoaderChoice, LoaderTrial, PARTITION_BYTES, Record, Releases, Rollback,
    RollbackIndexes, Staged, TrustError, TufFloors,
};
use cerise_zbi::CrashLog;
use zerocopy::{FromBytes, IntoBytes};

use crate::Target;
use crate::bytes::{put_u32, read, sized, u32_at, write};

const SLOT_FIELDS_BYTES: usize = RECORD_BYTES - 4;
const ENVELOPE_HEAD_BYTES: usize = 16;

/// The record without its checksum.
pub const SLOT_RECORD: Target = Target {
    name: "slot-record",
    seeds: || {
        let mut disk = MemoryDisk::new(PARTITION_BYTES);
        cerise_abr::update(&mut Mirrored(&mut disk), |record| record.mark_active(Slot::B)).unwrap();
        vec![read(&mut disk, 0, SLOT_FIELDS_BYTES)]
    },
    run: |input| {
        let mut record = sized(input, SLOT_FIELDS_BYTES);
        record.extend(crc32fast::hash(&record).to_be_bytes());
        let mut disk = MemoryDisk::new(PARTITION_BYTES);
        write(&mut disk, 0, &record);
        let storage = &mut Mirrored(disk);
        let before = cerise_abr::load(storage);
        let (slot, state) = cerise_abr::begin_boot(storage);
        assert!(state.is_bootable());
        assert!(
            slot == Slot::R
                || before.is_err()
                || before.as_ref().unwrap().state(slot).is_bootable()
        );
        before.ok().map(drop)
    },
};

/// A byte that picks the record, and then its body.
pub const TRUST_RECORDS: Target = Target {
    name: "trust-records",
    seeds: || {
        let (version, cause) = (String::from("2"), String::from("it crashed"));
        let staged = Staged { version: version.clone() };
        let last_rollback = Some(Rollback { version, cause, tries_spent: 7 });
        vec![
            seed(0, |choice: &mut LoaderChoice| choice.trial = Some(LoaderTrial::new(Slot::B))),
            seed(1, |indexes: &mut RollbackIndexes| indexes.raise(3, 5)),
            seed(2, |releases: &mut Releases| {
                *releases.staged_mut(Slot::B).unwrap() = Some(staged);
                releases.set_failure(Slot::B, Some("it hung"));
                releases.last_rollback = last_rollback;
            }),
            seed(3, |floors: &mut TufFloors| floors.root = b"{}".into()),
            seed(4, |trial: &mut FailedTrial| *trial = FailedTrial::new("2", "it hung", b"last\n")),
        ]
    },
    run: |input| match input.split_first()? {
        (0, body) => check::<LoaderChoice>(body),
        (1, body) => check::<RollbackIndexes>(body),
        (2, body) => check::<Releases>(body),
        (3, body) => check::<TufFloors>(body),
        (_, body) => check::<FailedTrial>(body),
    },
};

pub const CRASH_LOG: Target = Target {
    name: "crash-log",
    seeds: || {
        let mut log = CrashLog::new(1, 2);
        log.set_cause("the kernel panicked");
        vec![log.as_bytes().into()]
    },
    run: |input| {
        let mut page = sized(input, size_of::<CrashLog>());
        let checksum = crc32fast::hash(&page[12..]);
        put_u32(&mut page, 8, checksum);
        let log = CrashLog::ref_from_bytes(&page).ok().filter(|log| log.is_sound())?;
        assert!(log.cause()?.len() <= CrashLog::MAX_CAUSE_BYTES);
        Some(())
    },
};

fn stored<R: Record>(change: impl FnOnce(&mut R)) -> MemoryDisk {
    let mut disk = MemoryDisk::new(PARTITION_BYTES);
    R::update(&mut disk, |record| {
        change(record);
        Ok::<_, TrustError>(())
    })
    .unwrap();
    disk
}

fn seed<R: Record>(kind: u8, change: impl FnOnce(&mut R)) -> Vec<u8> {
    let copy = read(&mut stored(change), R::MIRROR.offset, R::MIRROR.copy_bytes);
    [&[kind], &copy[ENVELOPE_HEAD_BYTES..][..u32_at(&copy, 12)]].concat()
}

fn check<R: Record + Debug>(body: &[u8]) -> Option<()> {
    let length = (body.len() as u32).to_le_bytes();
    let mut copy = [R::MAGIC.as_slice(), &R::VERSION.to_le_bytes(), &length, body].concat();
    copy.extend(crc32fast::hash(&copy).to_le_bytes());
    let mut disk = MemoryDisk::new(PARTITION_BYTES);
    write(&mut disk, R::MIRROR.offset, &sized(&copy, R::MIRROR.copy_bytes));
    let record = R::load(&mut disk).ok()?;
    assert_eq!(R::load(&mut stored(|blank| *blank = record.clone())).unwrap(), record);
    (record != R::default()).then_some(())
}
