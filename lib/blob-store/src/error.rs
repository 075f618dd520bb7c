//! Why a blob cannot be stored or read.

use cerise_delivery_blob::DeliveryError;
use cerise_fvm::FvmError;
use cerise_ledger::LedgerError;
use cerise_merkle::{Hash, VerifyError};
use cerise_patch::PatchError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StoreError {
    #[error("the store has no blob {0}")]
    NotFound(Hash),
    #[error("the content given for blob {expected} has the Merkle root {actual}")]
    WrongRoot { expected: Hash, actual: Hash },
    #[error("the content given for blob {id} is not the {size_bytes} bytes that were declared")]
    WrongSize { id: Hash, size_bytes: u64 },
    #[error("stored blob {id} is corrupt: {cause}")]
    Corrupt { id: Hash, cause: VerifyError },
    #[error(transparent)]
    Delivery(#[from] DeliveryError),
    #[error(transparent)]
    Patch(#[from] PatchError),
    #[error(transparent)]
    Volume(#[from] LedgerError),
    #[error(transparent)]
    Fvm(#[from] FvmError),
}
