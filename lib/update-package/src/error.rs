//! Why an update package is refused.

use alloc::string::String;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("the update package has no {file}")]
    Missing { file: &'static str },
    #[error("the update package's {file} is malformed: {cause}")]
    Parse { file: &'static str, cause: String },
    #[error("the package is {0:?}, not \"update/0\"")]
    WrongName(String),
    #[error("update mode {0:?} is not supported")]
    UpdateModeNotSupported(String),
    #[error("the update has no ZBI for slots A and B")]
    MissingZbi,
    #[error("a force-recovery update must not have a ZBI for slots A and B")]
    UnexpectedZbi,
    #[error("the update is for board {update:?}, and this device is {device:?}")]
    BoardMismatch { update: String, device: String },
    #[error("the update's epoch, {update}, is lower than this device's, {device}")]
    UnsupportedDowngrade { update: u64, device: u64 },
}
