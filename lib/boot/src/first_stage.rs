//! Picks one of the two loaders.

use core::ops::Range;

use cerise_block::BlockDevice;
use cerise_gpt::{LoaderSlot, PartitionTable, Role};
use cerise_trust::{LoaderChoice, Record, TrustError};

use crate::{BootError, LoaderHeader, LoaderImageError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// Nothing stands behind this loader.
    Established,
    /// The confirmed loader returns if this one fails.
    OnTrial,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loader {
    pub slot: LoaderSlot,
    pub standing: Standing,
    pub header: LoaderHeader,
}

/// Leaves a loader's checked image at the start of `memory`: the one on trial if it has a try
/// left, else the confirmed one, else whichever is sound.
///
/// `fits` says whether a loader may have the range of memory that it asks for.
pub fn choose_loader(
    disk: &mut impl BlockDevice,
    table: &PartitionTable,
    memory: &mut [u8],
    fits: impl Fn(&Range<u64>) -> bool,
) -> Result<Loader, BootError> {
    let (confirmed, has_trial) = spend_try(&mut table.open(&mut *disk, Role::DurableBoot)?);
    let trial = has_trial.then_some((confirmed.other(), Standing::OnTrial));
    let established = [confirmed, confirmed.other()].map(|slot| (slot, Standing::Established));

    for (slot, standing) in trial.into_iter().chain(established) {
        let Ok(mut partition) = table.open(&mut *disk, Role::Loader(slot)) else {
            log::warn!("skipping {}: the disk must have exactly one", Role::Loader(slot));
            continue;
        };
        let loaded = LoaderHeader::load(&mut partition, memory).and_then(|header| {
            if fits(&header.memory) { Ok(header) } else { Err(LoaderImageError::NoRoom) }
        });
        match loaded {
            Ok(header) => return Ok(Loader { slot, standing, header }),
            Err(error) => log::warn!("skipping {}: {error}", Role::Loader(slot)),
        }
    }
    Err(BootError::NoLoader)
}

/// The confirmed loader, and whether the other one now has a try. A try that cannot be recorded
/// is not granted, or a loader that hangs would be started for ever.
fn spend_try(durable_boot: &mut impl BlockDevice) -> (LoaderSlot, bool) {
    let mut confirmed = LoaderSlot::default();
    let spent: Result<bool, TrustError> = LoaderChoice::update(durable_boot, |choice| {
        confirmed = choice.confirmed;
        let trial = choice.trial.as_mut().filter(|trial| trial.tries_left > 0);
        Ok(trial.map(|trial| trial.tries_left -= 1).is_some())
    });
    (confirmed, spent.inspect_err(|error| log::warn!("{error}")).unwrap_or(false))
}
