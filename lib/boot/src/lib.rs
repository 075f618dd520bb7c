//! Chooses and verifies what boots: the logic of the first stage and of the loader.
//!
//! On the machine, the first stage calls [`choose_loader`] and the loader [`choose_system`] and
//! [`hand_off`]. On the host, [`power_on`] runs the same code against a disk image.
#![no_std]

extern crate alloc;

mod first_stage;
mod hand_off;
mod last_boot;
mod loader;
mod loader_image;
mod verify;

use cerise_abr::AbrError;
use cerise_block::BlockDevice;
use cerise_gpt::{GptError, PartitionTable};
pub use first_stage::{Loader, Standing, choose_loader};
pub use hand_off::hand_off;
pub use last_boot::{Crash, next_crash_log};
pub use loader::{System, choose_system};
pub use loader_image::{LOADER_HEADER_BYTES, LoaderHeader, LoaderImageError, MAX_TRUSTED_KEYS};
pub use verify::{SlotError, VerifiedSlot, ZBI_PARTITION_NAME, verify_slot};

/// The boot argument in which the loader names its own partition.
pub const LOADER_ARGUMENT: &str = "cerise.loader";

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BootError {
    #[error(transparent)]
    Partitions(#[from] GptError),
    #[error("neither loader can be started")]
    NoLoader,
    #[error("no slot can be booted")]
    NoSystem,
    #[error("cannot set a failed slot aside: {0}")]
    Record(#[from] AbrError),
    #[error("a slot failed under the loader on trial, which gives way to the confirmed one")]
    TrialAbandoned,
}

/// What a machine would start from a disk.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub loader: Loader,
    pub system: System,
}

/// Does to `disk` all that the boot chain does, writes included, up to the jump to the kernel.
///
/// `memory` must hold the larger of a loader and a ZBI. It ends up with the ZBI at its start.
pub fn power_on(disk: &mut impl BlockDevice, memory: &mut [u8]) -> Result<Outcome, BootError> {
    let table = PartitionTable::read(disk)?;
    loop {
        let loader = choose_loader(disk, &table, memory, |_| true)?;
        match choose_system(disk, &table, &loader, memory) {
            Ok(system) => return Ok(Outcome { loader, system }),
            // The machine resets. Each round spends one of the trial's tries, so this ends.
            Err(_) if loader.standing == Standing::OnTrial => {}
            Err(error) => return Err(error),
        }
    }
}
