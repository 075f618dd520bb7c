//! Changes to the A/B/R record, held back until the images that they point at are durable.

use alloc::vec::Vec;

use cerise_abr::{
    AbrError, MAX_TRIES, Mirrored, OneShot, Record, Slot, SlotState, UnbootableReason,
};
use cerise_gpt::Role;

use crate::{Partitions, Paver, PaverError, Running, firmware};

const MAX_CHANGES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Active(Slot),
    Unbootable(Slot),
    Healthy(Slot),
    OneShotRecovery,
}

/// One client's changes. They are kept as steps, so that they build on what others have flushed.
#[derive(Debug, Default)]
pub struct Transaction(Vec<Change>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlotStatus {
    Healthy,
    /// The count includes the running boot.
    Pending {
        boot_attempts: u8,
    },
    Unbootable(UnbootableReason),
}

impl<P: Partitions> Paver<P> {
    /// The record as `transaction` would leave it.
    pub fn record(&mut self, transaction: &Transaction) -> Result<Record, PaverError> {
        let mut record = cerise_abr::load(&mut Mirrored(self.partitions.open(Role::DurableBoot)?))?;
        transaction.0.iter().try_for_each(|change| change.apply(&mut record, self.running))?;
        Ok(record)
    }

    pub fn status(
        &mut self,
        transaction: &Transaction,
        slot: Slot,
    ) -> Result<SlotStatus, PaverError> {
        Ok(status(&self.record(transaction)?, slot, self.running)?)
    }

    /// Adds `change` to `transaction`, unless it is invalid. Nothing is written.
    pub fn change(
        &mut self,
        transaction: &mut Transaction,
        change: Change,
    ) -> Result<(), PaverError> {
        if transaction.0.len() >= MAX_CHANGES {
            return Err(PaverError::TooManyChanges);
        }
        change.apply(&mut self.record(transaction)?, self.running)?;
        transaction.0.push(change);
        Ok(())
    }

    /// Flushes the images, then makes all of the changes durable or none.
    pub fn commit(&mut self, transaction: Transaction) -> Result<(), PaverError> {
        self.flush()?;
        if transaction.0.is_empty() {
            return Ok(());
        }
        let record = self.record(&transaction)?;
        let mut durable_boot = self.partitions.open(Role::DurableBoot)?;
        firmware::follow_slot(&mut durable_boot, self.running, &transaction.0, &record)?;
        Ok(cerise_abr::update(&mut Mirrored(durable_boot), |stored| {
            *stored = record;
            Ok(())
        })?)
    }
}

impl Change {
    fn apply(self, record: &mut Record, running: Running) -> Result<(), AbrError> {
        match self {
            Self::Active(slot) => record.mark_active(slot),
            Self::Unbootable(slot) => match status(record, slot, running)? {
                SlotStatus::Unbootable(_) => Ok(()),
                _ => record.mark_unbootable(slot, UnbootableReason::OS_REQUESTED),
            },
            Self::Healthy(slot) => match status(record, slot, running)? {
                SlotStatus::Unbootable(_) => Err(AbrError::Unbootable(slot)),
                _ => record.mark_successful_on_last_try(slot),
            },
            Self::OneShotRecovery => {
                record.set_one_shot(OneShot::Recovery);
                Ok(())
            }
        }
    }
}

fn status(record: &Record, slot: Slot, running: Running) -> Result<SlotStatus, AbrError> {
    if slot == Slot::R {
        return Err(AbrError::RecoveryIsFixed);
    }
    Ok(match record.state(slot) {
        SlotState::Successful => SlotStatus::Healthy,
        SlotState::Pending { tries_left } => {
            SlotStatus::Pending { boot_attempts: MAX_TRIES - tries_left }
        }
        // The loader spent the slot's last try to get here, so it can still commit.
        SlotState::Unbootable(UnbootableReason::NONE | UnbootableReason::NO_MORE_TRIES)
            if running.slot == Some(slot) =>
        {
            SlotStatus::Pending { boot_attempts: MAX_TRIES }
        }
        SlotState::Unbootable(reason) => SlotStatus::Unbootable(reason),
    })
}
