//! Makes a partition usable again, and loses only what was already out of reach.

use cerise_blob_store::{
    BlobStore, LedgerError, StoreError, format_partition, reset_blob_volume, reset_data_volume,
};
use cerise_block::BlockDevice;
use cerise_file_store::{FileError, FileStore};
use cerise_fvm::{Fvm, FvmError, Guid};

/// Which volumes were replaced with empty ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rebuilt {
    pub blobs: bool,
    pub data: bool,
}

/// Replaces each volume that is missing or whose index is lost. Content is not read: a corrupt
/// blob is fetched again when it is found.
///
/// A device that fails, or a volume of a later version, is no evidence of damage. The first is an
/// error, and the second is left as it is.
pub fn rebuild(mut partition: impl BlockDevice) -> Result<Rebuilt, StoreError> {
    if matches!(Fvm::open(&mut partition), Err(FvmError::Damaged(_))) {
        format_partition(partition)?;
        return Ok(Rebuilt { blobs: true, data: true });
    }
    let fvm = Fvm::mount(partition)?;
    let blobs = match fvm.find(Guid::BLOBS).map(BlobStore::open) {
        Err(_) | Ok(Err(StoreError::Volume(LedgerError::Blank | LedgerError::Damaged(_)))) => true,
        Ok(Err(cause @ StoreError::Volume(LedgerError::Device(_)))) => return Err(cause),
        Ok(_) => false,
    };
    let data = match fvm.find(Guid::DATA).map(FileStore::open) {
        Err(_) | Ok(Err(FileError::Volume(LedgerError::Damaged(_)))) => true,
        Ok(Err(FileError::Volume(cause @ LedgerError::Device(_)))) => return Err(cause.into()),
        Ok(_) => false,
    };
    // Blobs come first, since a wrecked blob volume may hold the slices that data needs.
    if blobs {
        reset_blob_volume(&fvm)?;
    }
    if data {
        reset_data_volume(&fvm)?;
    }
    Ok(Rebuilt { blobs, data })
}
