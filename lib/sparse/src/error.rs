//! Why a sparse image cannot be unpacked.

use cerise_block::BlockError;
use cerise_fvm::FvmError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SparseError {
    #[error("the sparse image's magic number or version is wrong")]
    Unrecognised,
    #[error("the sparse image is malformed: {0}")]
    Malformed(&'static str),
    #[error("the sparse image cannot be used here: {0}")]
    Unsupported(&'static str),
    #[error("the sparse image ends early")]
    Truncated,
    #[error("the sparse image's LZ4 frame holds less than its extents need")]
    FrameTooShort,
    #[error("the sparse image cannot be read: {0}")]
    Input(embedded_io::ErrorKind),
    #[error(
        "the sparse image needs {needed_bytes} bytes and the partition has room for {room_bytes}"
    )]
    NoSpace { needed_bytes: u64, room_bytes: u64 },
    #[error(transparent)]
    Fvm(#[from] FvmError),
    #[error(transparent)]
    Device(#[from] BlockError),
}
