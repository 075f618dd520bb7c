//! The FVM partition of a Cerise disk: a blob volume and a data volume.

use cerise_block::BlockDevice;
use cerise_fvm::{Fvm, FvmError, Guid, Layout, Volume, VolumeInfo};
use cerise_ledger::ROOTS_BYTES;

use crate::{BlobStore, StoreError};

const SLICE_BYTES: u64 = 1 << 20;
/// A partition can be enlarged to this size without losing its content.
const MAX_PARTITION_BYTES: u64 = 64 << 30;
/// The data volume's share from the start, so that blobs cannot crowd it out.
const DATA_SLICES: u32 = 16;
/// Room for 79,000 blobs.
const INDEX_BYTES: u32 = 4 << 20;

/// Replaces whatever is on a partition with an empty blob store and a blank data volume.
///
/// It writes only what is used, so an image stays sparse. The same blobs, added in the same order,
/// give the same bytes.
pub fn format_partition<D: BlockDevice>(partition: D) -> Result<BlobStore<Volume<D>>, StoreError> {
    let layout = Layout::new(partition.geometry().size_bytes, MAX_PARTITION_BYTES, SLICE_BYTES)?;
    let fvm = Fvm::format(partition, layout)?;
    let mut data = fvm.create(VolumeInfo::data(), DATA_SLICES)?;
    data.write_at(0, &alloc::vec![0; ROOTS_BYTES]).map_err(FvmError::Device)?;
    BlobStore::format(fvm.create(VolumeInfo::blobs(), 1)?, INDEX_BYTES)
}

/// Opens the blob store of a partition without writing to it.
pub fn open_partition<D: BlockDevice>(partition: D) -> Result<BlobStore<Volume<D>>, StoreError> {
    BlobStore::open(Fvm::open(partition)?.find(Guid::BLOBS)?)
}
