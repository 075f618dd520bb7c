//! The Fuchsia archive (FAR): a sorted list of named files, each aligned to 4 KiB.
//!
//! ```
//! let files = [("meta/greeting", &b"hello"[..])].into();
//! let bytes = cerise_far::write(&files)?;
//! let archive = cerise_far::Archive::parse(&bytes)?;
//! assert_eq!(archive.file("meta/greeting"), Some(&b"hello"[..]));
//! # Ok::<(), cerise_far::FarError>(())
//! ```
#![no_std]

extern crate alloc;

mod error;
mod layout;
mod name;
mod read;
mod write;

pub use error::FarError;
pub use layout::MAGIC;
pub use read::{Archive, Entry};
pub use write::write;
