//! The changes that other programs may make to the trust state. Each is durable on return.

use alloc::string::String;

use cerise_abr::{AbrError, Slot};
use cerise_gpt::Role;
use cerise_trust::{FailedTrial, Record, Releases, Rollback, Staged, TufFloors};

use crate::{Partitions, Paver, PaverError};

impl<P: Partitions> Paver<P> {
    pub fn load<R: Record>(&mut self) -> Result<R, PaverError> {
        Ok(R::load(&mut self.partitions.open(Role::DurableBoot)?)?)
    }

    pub(crate) fn update<R: Record>(
        &mut self,
        change: impl FnOnce(&mut R) -> Result<(), PaverError>,
    ) -> Result<(), PaverError> {
        R::update(&mut self.partitions.open(Role::DurableBoot)?, change)
    }

    pub fn stage(&mut self, slot: Slot, version: String) -> Result<(), PaverError> {
        self.update(|releases| {
            *entry(releases, slot)? = Some(Staged { version });
            releases.set_failure(slot, None);
            Ok(())
        })
    }

    pub fn unstage(&mut self, slot: Slot) -> Result<(), PaverError> {
        self.update(|releases| {
            *entry(releases, slot)? = None;
            Ok(())
        })
    }

    pub fn failure(&mut self, slot: Slot) -> Result<Option<String>, PaverError> {
        let mut releases = self.load()?;
        entry(&mut releases, slot)?;
        Ok(releases.failure(slot).map(String::from))
    }

    pub fn rollback_log(&mut self) -> Result<Option<String>, PaverError> {
        let Some(rollback) = self.load::<Releases>()?.last_rollback else { return Ok(None) };
        Ok(self.load::<FailedTrial>()?.log_of(&rollback))
    }

    pub fn note_failure(&mut self, slot: Slot, cause: String) -> Result<(), PaverError> {
        self.update(|releases| {
            entry(releases, slot)?;
            releases.set_failure(slot, Some(&cause));
            Ok(())
        })
    }

    /// The old system commits again after a rollback, which must not erase the news of it.
    pub fn mark_committed(&mut self, slot: Slot) -> Result<(), PaverError> {
        self.update(|releases| {
            if entry(releases, slot)?.take().is_some() {
                releases.last_rollback = None;
            }
            Slot::ALL.into_iter().for_each(|slot| releases.set_failure(slot, None));
            Ok(())
        })
    }

    pub fn mark_rolled_back(
        &mut self,
        slot: Slot,
        cause: String,
        tries_spent: u8,
    ) -> Result<(), PaverError> {
        self.update(|releases| {
            let staged = entry(releases, slot)?.take().ok_or(PaverError::NothingStaged(slot))?;
            releases.last_rollback = Some(Rollback { version: staged.version, cause, tries_spent });
            Ok(())
        })
    }

    pub fn raise_floors(&mut self, next: TufFloors) -> Result<(), PaverError> {
        self.update(|floors: &mut TufFloors| {
            if !floors.may_become(&next) {
                return Err(PaverError::FloorWouldFall);
            }
            *floors = next;
            Ok(())
        })
    }
}

fn entry(releases: &mut Releases, slot: Slot) -> Result<&mut Option<Staged>, AbrError> {
    releases.staged_mut(slot).ok_or(AbrError::RecoveryIsFixed)
}
