//! Block errors as they cross a channel.

use cerise_block::BlockError;
use cerise_fidl_storage::cerise_block::BlockFailure;

pub(crate) fn to_wire(error: BlockError) -> BlockFailure {
    match error {
        BlockError::Unaligned { .. } => BlockFailure::Unaligned,
        BlockError::OutOfRange { .. } => BlockFailure::OutOfRange,
        BlockError::ReadOnly => BlockFailure::ReadOnly,
        BlockError::NoSpace => BlockFailure::NoSpace,
        BlockError::Io => BlockFailure::Io,
    }
}

/// `offset` and `length` are those of the request that failed.
pub(crate) fn from_wire(failure: BlockFailure, offset: u64, length: u64) -> BlockError {
    match failure {
        BlockFailure::Unaligned => BlockError::Unaligned { offset, length },
        BlockFailure::OutOfRange => BlockError::OutOfRange { offset, length },
        BlockFailure::ReadOnly => BlockError::ReadOnly,
        BlockFailure::NoSpace => BlockError::NoSpace,
        BlockFailure::Io | BlockFailure::BadBuffer => BlockError::Io,
    }
}

/// `BlockError` has no room for the cause, so the log gets it.
pub(crate) fn unreachable(cause: impl core::fmt::Display) -> BlockError {
    log::error!("a block device cannot be reached: {cause}");
    BlockError::Io
}
