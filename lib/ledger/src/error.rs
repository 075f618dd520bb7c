//! Why a volume cannot be read or changed.

use cerise_block::BlockError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LedgerError {
    /// Formatting such a volume loses nothing.
    #[error("the volume has not been formatted")]
    Blank,
    #[error("the volume is damaged: {0}")]
    Damaged(&'static str),
    #[error("the volume's format is version {0}, which this release cannot read")]
    UnsupportedVersion(u32),
    #[error("{needed_bytes} bytes are needed and {free_bytes} are free")]
    NoSpace { needed_bytes: u64, free_bytes: u64 },
    #[error("the volume's index is full")]
    IndexFull,
    #[error("the device failed during a commit, so the volume is read-only until it is reopened")]
    Halted,
    #[error(transparent)]
    Device(#[from] BlockError),
}
