//! Replaces the loader, without ever touching the one that is known to work.
//!
//! A new loader is written beside the confirmed one and tied to a slot. It gets its tries when
//! that slot is made active, is confirmed when the slot commits under it, and is dropped with it.

use alloc::vec::Vec;

use cerise_abr::{Mirrored, Slot, SlotState};
use cerise_block::BlockDevice;
use cerise_boot::{LoaderHeader, LoaderImageError};
use cerise_gpt::{LoaderSlot, Role};
use cerise_trust::{LoaderChoice, LoaderTrial, Record};

use crate::{Change, Image, Partitions, Paver, PaverError, Running};

/// The most that the first stage can load.
const MAX_LOADER_BYTES: usize = 7 << 20;

impl<P: Partitions> Paver<P> {
    /// The loader that waits on `slot`, or else the confirmed one.
    pub fn read_firmware(&mut self, slot: Slot) -> Result<Image, PaverError> {
        self.check_has_firmware(slot)?;
        let LoaderChoice { confirmed, trial } = self.load()?;
        let has_candidate = trial.is_some_and(|trial| trial.slot == slot);
        let loader = if has_candidate { confirmed.other() } else { confirmed };
        match self.sound_loader(loader)? {
            Some(image) => Image::from_bytes(&image).map_err(PaverError::Buffer),
            None => {
                let partition = &mut self.partitions.open(Role::Loader(loader))?;
                let size_bytes = partition.geometry().size_bytes;
                Image::read_from(partition, size_bytes)
            }
        }
    }

    /// A loader must fit both partitions, since they take turns.
    pub fn firmware_capacity(&mut self) -> Result<u64, PaverError> {
        LoaderSlot::ALL.into_iter().try_fold(MAX_LOADER_BYTES as u64, |least, loader| {
            Ok(least.min(self.partitions.open(Role::Loader(loader))?.geometry().size_bytes))
        })
    }

    pub fn write_firmware(&mut self, slot: Slot, image: &Image) -> Result<(), PaverError> {
        self.check_has_firmware(slot)?;
        for loader in LoaderSlot::ALL {
            image.check_fits(&self.partitions.open(Role::Loader(loader))?)?;
        }
        let mut new = image.start(MAX_LOADER_BYTES)?;
        new.truncate(LoaderHeader::verify(&new).map_err(PaverError::BadFirmware)?.image_bytes);

        let LoaderChoice { confirmed, trial } = self.load()?;
        // If the confirmed loader has rotted, the other is the one that must be kept.
        let kept = match self.sound_loader(confirmed)? {
            None if self.sound_loader(confirmed.other())?.is_some() => confirmed.other(),
            _ => confirmed,
        };
        let spare = kept.other();
        // Otherwise a commit would confirm a loader that has never run.
        let is_judged_now = |slot| self.running.slot == Some(slot);
        if self.running.loader == Some(spare)
            && (is_judged_now(slot) || trial.is_some_and(|trial| is_judged_now(trial.slot)))
        {
            return Err(PaverError::LoaderOnTrial);
        }

        self.choose_loader(LoaderChoice { confirmed: kept, trial: None })?;
        let is_new = self.sound_loader(kept)?.is_none_or(|old| old != new);
        if is_new || self.sound_loader(spare)?.is_none() {
            image.write_to(&mut self.open_for_writing(Role::Loader(spare))?)?;
            self.flush()?;
        }
        if is_new {
            let record = cerise_abr::load(&mut Mirrored(self.partitions.open(Role::DurableBoot)?))?;
            let trial = match record.active_slot() == slot {
                true => LoaderTrial::new(slot),
                false => LoaderTrial { slot, tries_left: 0 },
            };
            self.choose_loader(LoaderChoice { confirmed: kept, trial: Some(trial) })?;
        }
        Ok(())
    }

    pub(crate) fn has_firmware(&self, slot: Slot) -> bool {
        slot != Slot::R && self.running.slot != Some(Slot::R)
    }

    fn check_has_firmware(&self, slot: Slot) -> Result<(), PaverError> {
        self.has_firmware(slot).then_some(()).ok_or(PaverError::NoFirmware)
    }

    fn choose_loader(&mut self, choice: LoaderChoice) -> Result<(), PaverError> {
        self.update(|stored| {
            *stored = choice;
            Ok(())
        })
    }

    /// `None` if the image is damaged. A failed read proves nothing, and is an error.
    fn sound_loader(&mut self, loader: LoaderSlot) -> Result<Option<Vec<u8>>, PaverError> {
        let partition = &mut self.partitions.open(Role::Loader(loader))?;
        let room_bytes = partition.geometry().size_bytes.min(MAX_LOADER_BYTES as u64);
        let mut image = alloc::vec![0; room_bytes as usize];
        match LoaderHeader::load(partition, &mut image) {
            Ok(header) => {
                image.truncate(header.image_bytes);
                Ok(Some(image))
            }
            Err(LoaderImageError::Device(error)) => Err(error.into()),
            Err(_) => Ok(None),
        }
    }
}

/// Makes the candidate share the fate that `changes` give its slot. `record` is their outcome.
///
/// This must reach the disk before the record does: the slot may be signed by a key that only the
/// candidate trusts.
pub(crate) fn follow_slot(
    durable_boot: &mut impl BlockDevice,
    running: Running,
    changes: &[Change],
    record: &cerise_abr::Record,
) -> Result<(), PaverError> {
    LoaderChoice::update(durable_boot, |choice| {
        let Some(LoaderTrial { slot, .. }) = choice.trial else { return Ok(()) };
        let candidate = choice.confirmed.other();
        match record.state(slot) {
            SlotState::Successful if changes.contains(&Change::Healthy(slot)) => {
                if running == (Running { slot: Some(slot), loader: Some(candidate) }) {
                    choice.confirmed = candidate;
                }
                choice.trial = None;
            }
            SlotState::Pending { .. } if changes.contains(&Change::Active(slot)) => {
                choice.trial = Some(LoaderTrial::new(slot));
            }
            SlotState::Unbootable(_) if changes.contains(&Change::Unbootable(slot)) => {
                choice.trial = None;
            }
            _ => {}
        }
        Ok(())
    })
}
