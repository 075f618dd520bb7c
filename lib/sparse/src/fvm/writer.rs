//! Packs volumes of an FVM into a stream.

use std::io::{self, Write};
use std::vec::Vec;

use cerise_block::BlockDevice;
use cerise_fvm::{Fvm, Guid, Volume};
use lz4_flex::frame::{BlockSize, FrameEncoder, FrameInfo};

use super::{Extent, Manifest, Partition};

/// Data is trimmed to this, which is whole blocks of any device and divides any slice.
const UNIT_BYTES: usize = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    None,
    /// With a checksum of the data, which a plain stream lacks.
    Lz4,
}

/// Writes the active volumes of these types. Paving leaves volumes of other types alone.
pub fn write<D: BlockDevice>(
    fvm: &Fvm<D>,
    types: &[Guid],
    compression: Compression,
    mut stream: impl Write,
) -> io::Result<()> {
    let slice_bytes = fvm.layout().slice_bytes();
    let mut volumes = fvm.volumes();
    volumes.retain(|(info, _)| info.is_active && types.contains(&info.type_guid));
    let mut partitions = Vec::new();
    for (info, volume) in &mut volumes {
        let extents = find_extents(volume, slice_bytes)?;
        partitions.push(Partition { name: info.name.clone(), type_guid: info.type_guid, extents });
    }
    let (max_disk_bytes, is_compressed) =
        (fvm.layout().max_bytes(), compression == Compression::Lz4);
    let manifest = Manifest { slice_bytes, max_disk_bytes, is_compressed, partitions };
    stream.write_all(&manifest.to_bytes())?;

    let mut write_data = |data: &mut dyn Write| {
        volumes.iter_mut().zip(&manifest.partitions).try_for_each(|((_, volume), partition)| {
            partition.extents.iter().try_for_each(|extent| copy(volume, extent, slice_bytes, data))
        })
    };
    if !is_compressed {
        return write_data(&mut stream);
    }
    let settings = FrameInfo::new().block_size(BlockSize::Max64KB).content_checksum(true);
    let mut frame = FrameEncoder::with_frame_info(settings, stream);
    write_data(&mut frame)?;
    frame.finish()?;
    Ok(())
}

/// An extent's data ends where a slice ends in zeros.
fn find_extents<D: BlockDevice>(
    volume: &mut Volume<D>,
    slice_bytes: u64,
) -> io::Result<Vec<Extent>> {
    let mut extents = Vec::<Extent>::new();
    for slice in volume.mapped_slices() {
        let content = read(volume, slice, slice_bytes)?;
        let last_unit = content.chunks(UNIT_BYTES).rposition(|unit| unit != [0; UNIT_BYTES]);
        let data_bytes = last_unit.map_or(0, |last| (last + 1) * UNIT_BYTES) as u64;
        let is_full =
            |extent: &Extent| extent.data_bytes == extent.slices.len() as u64 * slice_bytes;
        match extents.last_mut() {
            Some(last) if last.slices.end == slice && (data_bytes == 0 || is_full(last)) => {
                last.slices.end += 1;
                last.data_bytes += data_bytes;
            }
            _ => extents.push(Extent { slices: slice..slice + 1, data_bytes }),
        }
    }
    Ok(extents)
}

fn copy<D: BlockDevice>(
    volume: &mut Volume<D>,
    extent: &Extent,
    slice_bytes: u64,
    data: &mut dyn Write,
) -> io::Result<()> {
    for (slice, done) in
        extent.slices.clone().zip((0..extent.data_bytes).step_by(slice_bytes as usize))
    {
        let mut content = read(volume, slice, slice_bytes)?;
        content.truncate((extent.data_bytes - done) as usize);
        data.write_all(&content)?;
    }
    Ok(())
}

fn read<D: BlockDevice>(
    volume: &mut Volume<D>,
    slice: u32,
    slice_bytes: u64,
) -> io::Result<Vec<u8>> {
    let mut content = std::vec![0; slice_bytes as usize];
    volume.read_at(u64::from(slice) * slice_bytes, &mut content).map_err(io::Error::other)?;
    Ok(content)
}
