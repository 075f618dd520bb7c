//! Installs a stream's volumes, so that a power cut never leaves a half-written one active.

use alloc::vec::Vec;

use cerise_block::BlockDevice;
use cerise_fvm::{Fvm, Layout, Volume, VolumeInfo};
use embedded_io::Read;

use super::lz4::Frame;
use super::{Manifest, Partition};
use crate::SparseError;
use crate::input::{Input, write_pattern};

/// Reads a stream through without installing it.
pub fn check(mut stream: impl Read) -> Result<Manifest, SparseError> {
    let manifest = Manifest::read(&mut stream)?;
    let mut data = Data::start(stream, &manifest)?;
    manifest.extents().try_for_each(|extent| data.skip(extent.data_bytes))?;
    data.finish()?;
    Ok(manifest)
}

/// Durably replaces the volumes of the stream's types. Others survive if the FVM is sound, has the
/// right shape and has room; otherwise it is formatted afresh.
///
/// A stream whose manifest is faulty or too big changes nothing. After that the old volumes are gone.
pub fn pave(
    mut stream: impl Read,
    mut partition: impl BlockDevice,
) -> Result<Manifest, SparseError> {
    let manifest = Manifest::read(&mut stream)?;
    let block_bytes = partition.geometry().block_bytes.into();
    if manifest.extents().any(|extent| !extent.data_bytes.is_multiple_of(block_bytes)) {
        return Err(SparseError::Unsupported("its extents are not whole blocks of the device"));
    }
    let mut data = Data::start(stream, &manifest)?;
    let fvm = make_room(&mut partition, &manifest)?;
    let volumes = manifest.partitions.iter().map(|partition| create(&fvm, partition));
    for (mut volume, partition) in
        volumes.collect::<Result<Vec<_>, _>>()?.into_iter().zip(&manifest.partitions)
    {
        for extent in &partition.extents {
            let start = u64::from(extent.slices.start) * manifest.slice_bytes;
            let zero_bytes = extent.slices.len() as u64 * manifest.slice_bytes - extent.data_bytes;
            data.copy_to(&mut volume, start, extent.data_bytes)?;
            write_pattern(&mut volume, start + extent.data_bytes, zero_bytes, [0; 4])?;
        }
        volume.flush()?;
    }
    data.finish()?;
    for partition in &manifest.partitions {
        fvm.activate(None, partition.type_guid)?;
    }
    Ok(manifest)
}

fn make_room<'a, D: BlockDevice>(
    partition: &'a mut D,
    manifest: &Manifest,
) -> Result<Fvm<&'a mut D>, SparseError> {
    let slice_bytes = manifest.slice_bytes;
    let fresh = Layout::new(partition.geometry().size_bytes, manifest.max_disk_bytes, slice_bytes)?;
    let needed: u64 = manifest.extents().map(|extent| extent.slices.len() as u64).sum();
    let is_replaced =
        |info: &VolumeInfo| manifest.partitions.iter().any(|new| new.type_guid == info.type_guid);
    let can_stay = Fvm::mount(&mut *partition).is_ok_and(|fvm| {
        let volumes = fvm.volumes().into_iter();
        let replaced = volumes.filter(|(info, _)| is_replaced(info));
        let room = fvm.free_slices() + replaced.map(|(_, volume)| volume.slices()).sum::<u64>();
        let can_grow =
            manifest.max_disk_bytes == 0 || fvm.layout().max_bytes() >= fresh.max_bytes();
        fvm.layout().slice_bytes() == slice_bytes && can_grow && needed <= room
    });
    if can_stay {
        let fvm = Fvm::open(partition)?;
        for (info, volume) in fvm.volumes() {
            if is_replaced(&info) {
                volume.destroy()?;
            }
        }
        Ok(fvm)
    } else if needed <= fresh.slices() {
        Ok(Fvm::format(partition, fresh)?)
    } else {
        let needed_bytes = needed.saturating_mul(slice_bytes);
        Err(SparseError::NoSpace { needed_bytes, room_bytes: fresh.slices() * slice_bytes })
    }
}

/// A stream has no instance GUIDs. The type stands in, so that the same stream gives the same disk.
fn create<D: BlockDevice>(fvm: &Fvm<D>, partition: &Partition) -> Result<Volume<D>, SparseError> {
    let (name, type_guid) = (partition.name.clone(), partition.type_guid);
    let info = VolumeInfo { name, type_guid, instance_guid: type_guid, is_active: false };
    let mut runs = partition.slice_runs().into_iter();
    let mut volume = fvm.create(info, runs.next().map_or(0, |first| first.end))?;
    runs.try_for_each(|run| volume.extend(run))?;
    Ok(volume)
}

enum Data<R> {
    Plain(R),
    Compressed(Frame<R>),
}

impl<R: Read> Data<R> {
    fn start(stream: R, manifest: &Manifest) -> Result<Self, SparseError> {
        if manifest.is_compressed {
            Frame::start(stream).map(Self::Compressed)
        } else {
            Ok(Self::Plain(stream))
        }
    }

    fn finish(self) -> Result<(), SparseError> {
        match self {
            Self::Plain(_) => Ok(()),
            Self::Compressed(frame) => frame.finish(),
        }
    }
}

impl<R: Read> Input for Data<R> {
    fn fill(&mut self, buffer: &mut [u8]) -> Result<(), SparseError> {
        match self {
            Self::Plain(stream) => stream.fill(buffer),
            Self::Compressed(frame) => frame.fill(buffer),
        }
    }
}
