//! Why an FVM cannot be read or changed.

use cerise_block::BlockError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FvmError {
    #[error("no sound copy of the FVM metadata was found; in the first, {0}")]
    Damaged(&'static str),
    #[error("no FVM can have this shape: {0}")]
    BadLayout(&'static str),
    #[error("a volume's name has at most 24 bytes, none of them zero")]
    BadName,
    #[error("the range of slices is empty, too high, or in the wrong state")]
    BadRange,
    #[error("{needed} slices are needed and {free} are free")]
    NoSpace { needed: u64, free: u64 },
    #[error("the FVM's table of volumes is full")]
    TooManyVolumes,
    #[error("the FVM has no such volume")]
    NotFound,
    #[error("the FVM's generation number is at its maximum")]
    GenerationExhausted,
    #[error(transparent)]
    Device(#[from] BlockError),
}
