//! The drivers' unsafe layer: PCI configuration space, DMA memory and virtio queues.
//!
//! There is no IOMMU, so a driver that can program a device can reach all memory.
#![no_std]

extern crate alloc;

mod buffer;
mod config_space;
mod device;
mod hal;
mod queue;

pub use buffer::DmaBuffer;
pub use config_space::ConfigSpace;
pub use device::Device;
pub use queue::{Queue, Transfer};
