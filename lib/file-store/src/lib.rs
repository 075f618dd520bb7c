//! A copy-on-write file system for a device's settings and history.
//!
//! Changes show at once and become durable together, at a commit. After a power cut the whole
//! tree is as one commit left it. Every read is checked against a CRC.
#![no_std]

extern crate alloc;

mod budget;
mod error;
mod file;
mod records;
mod store;
mod tree;

pub use cerise_ledger::LedgerError;
pub use error::FileError;
pub use file::File;
pub use store::FileStore;
pub use tree::{DirectoryId, Node};

pub const MAX_NAME_BYTES: usize = 255;
pub const MAX_FILE_BYTES: u64 = 1 << 32;
