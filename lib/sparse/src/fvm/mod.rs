//! Fuchsia's sparse FVM stream: a manifest of volumes and their extents, then the extents' data.

mod lz4;
mod manifest;
mod pave;
#[cfg(feature = "std")]
mod writer;

pub use manifest::{Extent, MAGIC, Manifest, Partition};
pub use pave::{check, pave};
#[cfg(feature = "std")]
pub use writer::{Compression, write};
