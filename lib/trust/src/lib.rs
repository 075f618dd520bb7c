//! What a device must remember outside its volumes, where the loader and recovery see it too.
//!
//! Each [`Record`] lies in `durable_boot` in two checksummed copies, and has its own version. The
//! first stage is never updated, so the one record that it reads must not change with the others.
#![no_std]

extern crate alloc;

mod failed_trial;
mod loader;
mod record;
mod releases;
mod rollback;
mod tuf;

use cerise_block::BlockError;
pub use failed_trial::{FailedTrial, MAX_LOG_BYTES};
pub use loader::{LoaderChoice, LoaderTrial};
pub use record::Record;
pub use releases::{MAX_CAUSE_BYTES, MAX_VERSION_BYTES, Releases, Rollback, Staged};
pub use rollback::RollbackIndexes;
pub use tuf::{MAX_ROOT_BYTES, TufFloors};

/// The least size of a `durable_boot` partition that holds every record.
pub const PARTITION_BYTES: u64 = 168 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TrustError {
    #[error("cannot reach the trust state: {0}")]
    Device(#[from] BlockError),
    #[error("the {record} record has version {version}, which is newer than this program knows")]
    NewerVersion { record: &'static str, version: u32 },
    #[error("the {record} record is malformed")]
    Malformed { record: &'static str },
    #[error("a field of the {record} record is too long")]
    TooLong { record: &'static str },
}
