//! The FVM partition of a Cerise disk: a blob volume and a data volume.

use cerise_block::BlockDevice;
use cerise_fvm::{Fvm, FvmError, Guid, Layout, Volume, VolumeInfo};
use cerise_ledger::ROOTS_BYTES;

use crate::{BlobStore, StoreError};

const SLICE_BYTES: u64 = 1 << 20;
/// A partition can be enlarged to this size without losing its content.
const MAX_PARTITION_BYTES: u64 = 64 << 30;
/// The data volume's share from the start, so that blobs cannot crowd it out.
const DATA_BYTES: u64 = 16 << 20;
/// Room for 79,000 blobs.
const INDEX_BYTES: u32 = 4 << 20;

/// Replaces whatever is on a partition with an empty blob store and a blank data volume.
///
/// It writes only what is used, so an image stays sparse. The same blobs, added in the same order,
/// give the same bytes.
pub fn format_partition<D: BlockDevice>(partition: D) -> Result<BlobStore<Volume<D>>, StoreError> {
    let layout = Layout::new(partition.geometry().size_bytes, MAX_PARTITION_BYTES, SLICE_BYTES)?;
    let fvm = Fvm::format(partition, layout)?;
    reset_data_volume(&fvm)?;
    reset_blob_volume(&fvm)
}

/// Replaces the data volume, if there is one, with a blank one.
pub fn reset_data_volume<D: BlockDevice>(fvm: &Fvm<D>) -> Result<(), FvmError> {
    blank_volume(fvm, VolumeInfo::data(), DATA_BYTES).map(drop)
}

/// Replaces the blob volume, if there is one, with an empty store.
pub fn reset_blob_volume<D: BlockDevice>(fvm: &Fvm<D>) -> Result<BlobStore<Volume<D>>, StoreError> {
    BlobStore::format(blank_volume(fvm, VolumeInfo::blobs(), ROOTS_BYTES as u64)?, INDEX_BYTES)
}

/// Opens the blob store of a partition without writing to it.
pub fn open_partition<D: BlockDevice>(partition: D) -> Result<BlobStore<Volume<D>>, StoreError> {
    BlobStore::open(Fvm::open(partition)?.find(Guid::BLOBS)?)
}

/// It is active only once it is blank, since its slices may still hold an earlier volume's root.
fn blank_volume<D: BlockDevice>(
    fvm: &Fvm<D>,
    info: VolumeInfo,
    size_bytes: u64,
) -> Result<Volume<D>, FvmError> {
    while let Ok(old) = fvm.find(info.type_guid) {
        old.destroy()?;
    }
    let (instance, slices) = (info.instance_guid, size_bytes.div_ceil(fvm.layout().slice_bytes()));
    let mut volume = fvm.create(VolumeInfo { is_active: false, ..info }, slices as u32)?;
    volume.write_at(0, &alloc::vec![0; ROOTS_BYTES])?;
    volume.flush()?;
    fvm.activate(None, instance)?;
    Ok(volume)
}
