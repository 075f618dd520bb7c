//! The machine, as the first stage and the loader see it. What they decide is in `cerise-boot`.
//!
//! Both run in long mode on one processor, with interrupts off and the low 4 GiB mapped one to
//! one. Every safety argument in this crate rests on that.
#![no_std]
#![cfg(cerise_guest)]

extern crate alloc;

mod console;
mod disk;
mod handover;
mod memory;
mod pci;
mod stop;
mod watchdog;

use cerise_boot::{BootError, LoaderImageError};
use cerise_gpt::GptError;
use cerise_intrinsics as _;
use cerise_zbi::ZbiError;
pub use disk::Disk;
pub use handover::Handover;
pub use memory::{FirmwareMap, claim_ram};
pub use pci::PciAddress;
pub use stop::{give_up, reset_on_failure};
use virtio_drivers::transport::pci::VirtioPciError;
pub use watchdog::Watchdog;

/// Sets up the log and the heap. `stage` starts each line of the log.
pub fn init(stage: &'static str) {
    console::init(stage);
    memory::init_heap();
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("the boot disk is not a virtio block device on PCI")]
    NoDisk,
    #[error("the boot disk's registers lie above 4 GiB")]
    DiskOutOfReach,
    #[error("cannot reach the boot disk: {0}")]
    Transport(#[from] VirtioPciError),
    #[error("cannot start the boot disk: {0}")]
    Driver(#[from] virtio_drivers::Error),
    #[error("the machine has too little memory")]
    NoMemory,
    #[error(transparent)]
    Partitions(#[from] GptError),
    #[error(transparent)]
    Boot(#[from] BootError),
    #[error(transparent)]
    Loader(#[from] LoaderImageError),
    #[error(transparent)]
    Zbi(#[from] ZbiError),
}
