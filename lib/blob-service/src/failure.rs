//! Store errors as they cross a channel. The details, which do not, go to the log.

use cerise_blob_store::{LedgerError, StoreError};
use cerise_block::BlockError;
use cerise_fidl_storage::cerise_blobs::StoreFailure;

pub(crate) fn report(error: StoreError) -> StoreFailure {
    let failure = match error {
        StoreError::NotFound(_) => return StoreFailure::NotFound,
        StoreError::Delivery(cause) if cause.is_unsupported() => StoreFailure::Unsupported,
        StoreError::Delivery(_)
        | StoreError::Patch(_)
        | StoreError::WrongRoot { .. }
        | StoreError::WrongSize { .. }
        | StoreError::Corrupt { .. } => StoreFailure::Corrupt,
        StoreError::Volume(
            LedgerError::NoSpace { .. }
            | LedgerError::IndexFull
            | LedgerError::Device(BlockError::NoSpace),
        ) => StoreFailure::NoSpace,
        StoreError::Volume(_) | StoreError::Fvm(_) => StoreFailure::Io,
    };
    log::warn!("{error}");
    failure
}
