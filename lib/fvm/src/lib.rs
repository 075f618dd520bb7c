//! Fuchsia's volume manager: one partition, cut into slices that volumes take as they need them.
//!
//! The bytes on disk are Fuchsia's. Beyond its rules, every commit leaves both copies of the
//! metadata current, and either is found without the other.
//!
//! ```
//! use cerise_block::{BlockDevice, GrowableDevice, MemoryDisk};
//! use cerise_fvm::{Fvm, Layout, VolumeInfo};
//!
//! let fvm = Fvm::format(MemoryDisk::new(8 << 20), Layout::new(8 << 20, 8 << 20, 1 << 20)?)?;
//! let mut volume = fvm.create(VolumeInfo::data(), 1)?;
//! volume.grow(3 << 20)?;
//! volume.write_at(2 << 20, &[1; 512])?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![no_std]

extern crate alloc;

mod copies;
mod encoding;
mod error;
mod info;
mod layout;
mod manager;
mod metadata;
mod volume;

pub use copies::CopyState;
pub use encoding::MAGIC;
pub use error::FvmError;
pub use info::{Guid, VolumeInfo};
pub use layout::Layout;
pub use manager::Fvm;
pub use metadata::VIRTUAL_SLICES;
pub use volume::Volume;
