//! Picks a slot, verifies it, and falls through to the next if it fails.

use alloc::format;
use alloc::vec::Vec;

use cerise_abr::{Mirrored, Slot, SlotState, UnbootableReason};
use cerise_block::BlockDevice;
use cerise_gpt::{PartitionTable, Role};
use cerise_trust::{LoaderChoice, Record, RollbackIndexes, TrustError};

use crate::last_boot::note_failure;
use crate::{BootError, Loader, SlotError, Standing, VerifiedSlot, verify_slot};

/// The slot that boots.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct System {
    pub slot: Slot,
    /// Its state before this boot spent a try.
    pub state: SlotState,
    /// The slots that were tried first, and why each failed.
    pub skipped: Vec<(Slot, SlotError)>,
}

/// Leaves a verified ZBI at the start of `memory`. A or B is marked unbootable if it fails.
pub fn choose_system(
    disk: &mut impl BlockDevice,
    table: &PartitionTable,
    loader: &Loader,
    memory: &mut [u8],
) -> Result<System, BootError> {
    repair_records(&mut table.open(&mut *disk, Role::DurableBoot)?);
    let mut skipped: Vec<(Slot, SlotError)> = Vec::new();
    loop {
        let mut record = Mirrored(table.open(&mut *disk, Role::DurableBoot)?);
        let (slot, state) = cerise_abr::begin_boot(&mut record);
        // R may fail on a one-shot request and leave A or B to boot. No slot is tried twice.
        if skipped.iter().any(|&(failed, _)| failed == slot) {
            return Err(BootError::NoSystem);
        }

        let verified = verify_slot(disk, table, slot, &loader.header, memory);
        let mut durable_boot = table.open(&mut *disk, Role::DurableBoot)?;
        match verified.and_then(|found| hold_to_floor(&mut durable_boot, slot, state, found)) {
            Ok(()) => return Ok(System { slot, state, skipped }),
            Err(error) => {
                log::warn!("skipping slot {slot}: {error}");
                set_aside(durable_boot, slot, error, loader.standing)?;
                skipped.push((slot, error));
            }
        }
    }
}

/// A failure here changes nothing that is in force, so the boot goes on.
fn repair_records(durable_boot: &mut impl BlockDevice) {
    for mirror in [cerise_abr::MIRROR, LoaderChoice::MIRROR, RollbackIndexes::MIRROR] {
        if let Err(error) = mirror.repair(durable_boot) {
            log::warn!("cannot repair the record at offset {}: {error}", mirror.offset);
        }
    }
}

/// Only a committed slot raises the floor: during a trial the old slot must stay bootable.
/// R is neither held to the floor nor raises it, so that it can never be locked out.
fn hold_to_floor(
    durable_boot: &mut impl BlockDevice,
    slot: Slot,
    state: SlotState,
    VerifiedSlot { rollback_index: index, rollback_location: location, .. }: VerifiedSlot,
) -> Result<(), SlotError> {
    if slot == Slot::R {
        return Ok(());
    }
    let mut floor = Some(0);
    let updated: Result<(), TrustError> = RollbackIndexes::update(durable_boot, |indexes| {
        floor = indexes.get(location);
        if state == SlotState::Successful {
            indexes.raise(location, index);
        }
        Ok(())
    });
    // To refuse here would cost the device both of its slots for one bad sector.
    if let Err(error) = updated {
        log::warn!("{error}");
    }
    match floor {
        None => Err(SlotError::UnknownRollbackLocation(location)),
        Some(floor) if index < floor => Err(SlotError::RolledBack { index, floor }),
        Some(_) => Ok(()),
    }
}

fn set_aside(
    mut durable_boot: impl BlockDevice,
    slot: Slot,
    error: SlotError,
    standing: Standing,
) -> Result<(), BootError> {
    // The fault may be the new loader's own, and its verdict could condemn every slot.
    if standing == Standing::OnTrial {
        let ended: Result<_, TrustError> =
            LoaderChoice::update(&mut durable_boot, |choice| Ok(choice.trial.take()));
        if let Err(error) = ended {
            log::warn!("{error}");
        }
        return Err(BootError::TrialAbandoned);
    }
    if slot != Slot::R {
        note_failure(&mut durable_boot, slot, &format!("the loader could not verify it: {error}"));
        cerise_abr::update(&mut Mirrored(durable_boot), |record| {
            record.mark_unbootable(slot, UnbootableReason::VERIFICATION_FAILURE)
        })?;
    }
    Ok(())
}
