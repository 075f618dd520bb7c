//! Writes boot partitions and the records that choose among them, in an order that no power cut
//! can turn into a device that does not boot.
//!
//! [`Paver`] is the logic, over any [`Partitions`]. [`Server`] puts it behind FIDL.
#![no_std]

extern crate alloc;

mod assets;
mod error;
mod firmware;
mod image;
mod partitions;
mod server;
mod slots;
mod trust;
mod volumes;

use alloc::vec::Vec;

pub use assets::Asset;
use cerise_abr::Slot;
use cerise_block::BlockDevice;
use cerise_gpt::{LoaderSlot, Role};
use cerise_trust::{Record, Releases, TufFloors};
pub use error::PaverError;
pub use image::Image;
pub use partitions::{Partitions, WholeDisk};
pub use server::Server;
pub use slots::{Change, SlotStatus, Transaction};

/// What the loader said about this boot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Running {
    pub slot: Option<Slot>,
    pub loader: Option<LoaderSlot>,
}

impl Running {
    /// From the values of the boot arguments [`Slot::BOOT_ARGUMENT`] and [`Self::LOADER_ARGUMENT`].
    pub fn from_arguments(slot: Option<&str>, loader: Option<&str>) -> Self {
        let is_named = |slot: &LoaderSlot| loader == Some(Role::Loader(*slot).name());
        Self {
            slot: slot.and_then(Slot::from_suffix),
            loader: LoaderSlot::ALL.into_iter().find(is_named),
        }
    }

    pub const LOADER_ARGUMENT: &str = cerise_boot::LOADER_ARGUMENT;
}

#[derive(Debug)]
pub struct Paver<P> {
    partitions: P,
    running: Running,
    /// The partitions written since the last flush.
    unflushed: Vec<Role>,
}

impl<P: Partitions> Paver<P> {
    pub fn new(partitions: P, running: Running) -> Self {
        Self { partitions, running, unflushed: Vec::new() }
    }

    pub fn running(&self) -> Running {
        self.running
    }

    /// Restores the second copy of the records that the loader does not look after.
    pub fn repair(&mut self) -> Result<(), PaverError> {
        let durable_boot = &mut self.partitions.open(Role::DurableBoot)?;
        Releases::MIRROR.repair(durable_boot)?;
        TufFloors::MIRROR.repair(durable_boot)?;
        Ok(())
    }

    /// Makes every image written so far durable.
    pub fn flush(&mut self) -> Result<(), PaverError> {
        while let Some(&role) = self.unflushed.last() {
            self.partitions.open(role)?.flush()?;
            self.unflushed.pop();
        }
        Ok(())
    }

    fn open_for_writing(&mut self, role: Role) -> Result<P::Device<'_>, PaverError> {
        let partition = self.partitions.open(role)?;
        if !self.unflushed.contains(&role) {
            self.unflushed.push(role);
        }
        Ok(partition)
    }
}
