//! The records of `durable_boot`: the health of their copies, and the trust state.

use std::collections::BTreeMap;
use std::fmt;

use cerise_abr::Slot;
use cerise_block::BlockDevice;
use cerise_mirror::Health;
use cerise_trust::{LoaderChoice, Record, Releases, RollbackIndexes, TufFloors};
use serde::Serialize;

use crate::Problems;
use crate::text::field;

#[derive(Debug, Default, Serialize)]
pub(super) struct Trust {
    /// By location, without those that are zero.
    rollback_floors: BTreeMap<u32, u64>,
    tuf_floors: Option<Floors>,
    /// The version in each slot that has neither committed nor been rolled back.
    staged: BTreeMap<String, String>,
    last_rollback: Option<Rollback>,
}

#[derive(Debug, Serialize)]
struct Floors {
    root: u64,
    timestamp: u64,
    snapshot: u64,
    targets: u64,
}

#[derive(Debug, Serialize)]
struct Rollback {
    version: String,
    cause: String,
    tries_spent: u8,
}

pub(super) fn describe(durable_boot: &mut impl BlockDevice, problems: &mut Problems) -> Trust {
    check_copies(durable_boot, problems);
    let indexes = problems.check(RollbackIndexes::load(durable_boot)).unwrap_or_default();
    let floors = problems.check(TufFloors::load(durable_boot));
    let releases = problems.check(Releases::load(durable_boot)).unwrap_or_default();
    let indexes = (0..).map_while(|location| Some((location, indexes.get(location)?)));
    let staged = |slot: Slot| Some((slot.to_string(), releases.staged(slot)?.version.clone()));
    Trust {
        rollback_floors: indexes.filter(|&(_, index)| index > 0).collect(),
        tuf_floors: floors.filter(|floors| *floors != TufFloors::default()).map(|floors| Floors {
            root: floors.root_version,
            timestamp: floors.timestamp_version,
            snapshot: floors.snapshot_version,
            targets: floors.targets_version,
        }),
        staged: Slot::ALL.into_iter().filter_map(staged).collect(),
        last_rollback: releases.last_rollback.map(|last| Rollback {
            version: last.version,
            cause: last.cause,
            tries_spent: last.tries_spent,
        }),
    }
}

fn check_copies(durable_boot: &mut impl BlockDevice, problems: &mut Problems) {
    let records = [
        ("slot", cerise_abr::MIRROR),
        ("loader choice", LoaderChoice::MIRROR),
        ("rollback index", RollbackIndexes::MIRROR),
        ("release", Releases::MIRROR),
        ("TUF floor", TufFloors::MIRROR),
    ];
    for (name, mirror) in records {
        let which = match problems.check(mirror.read(durable_boot)).map(|found| found.health) {
            Some(Health::FirstCopyDamaged) => "the first copy",
            Some(Health::SecondCopyDamaged) => "the second copy",
            // The other records do not exist until they are first needed.
            Some(Health::Lost) if mirror.offset == cerise_abr::MIRROR.offset => {
                problems.add(format_args!("each copy of the {name} record is unusable"));
                continue;
            }
            _ => continue,
        };
        problems.add_spare_copy(format_args!("{which} of the {name} record is unusable"));
    }
}

impl fmt::Display for Trust {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (location, index) in &self.rollback_floors {
            field(f, "rollback floor", format_args!("{index}, at location {location}"))?;
        }
        if let Some(Floors { root, timestamp, snapshot, targets }) = &self.tuf_floors {
            let rest =
                format_args!("timestamp {timestamp}, snapshot {snapshot}, targets {targets}");
            field(f, "TUF floors", format_args!("root {root}, {rest}"))?;
        }
        for (slot, version) in &self.staged {
            field(f, "staged", format_args!("{version} in slot {slot}"))?;
        }
        self.last_rollback.iter().try_for_each(|Rollback { version, cause, tries_spent }| {
            field(f, "last rollback", format_args!("{version} on try {tries_spent}: {cause}"))
        })
    }
}
