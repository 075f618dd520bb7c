//! Android's sparse image: a partition as runs of raw, filled and skipped blocks.

#[cfg(feature = "std")]
mod writer;

use cerise_block::BlockDevice;
use embedded_io::Read;
#[cfg(feature = "std")]
pub use writer::write;
use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::SparseError;
use crate::input::{Input, write_pattern};

/// The first bytes of an image.
pub const MAGIC: [u8; 4] = 0xed26_ff3a_u32.to_le_bytes();
const MAJOR_VERSION: u16 = 1;
const RAW: u16 = 0xcac1;
const FILL: u16 = 0xcac2;
const SKIP: u16 = 0xcac3;
const CHECKSUM: u16 = 0xcac4;

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct FileHeader {
    magic: [u8; 4],
    major_version: U16,
    minor_version: U16,
    file_header_bytes: U16,
    chunk_header_bytes: U16,
    block_bytes: U32,
    blocks: U32,
    chunks: U32,
    checksum: U32,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct ChunkHeader {
    kind: U16,
    reserved: U16,
    blocks: U32,
    /// Includes this header.
    total_bytes: U32,
}

/// What an image holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Summary {
    pub block_bytes: u32,
    pub chunks: u32,
    pub expanded_bytes: u64,
}

/// Reads an image through without unpacking it.
pub fn check(image: impl Read) -> Result<Summary, SparseError> {
    walk(image, None)
}

/// Unpacks an image to the start of a device, without flushing. A fault late in the image leaves
/// it partly written: [`check`] it first if it can be read twice.
pub fn expand(image: impl Read, device: &mut impl BlockDevice) -> Result<Summary, SparseError> {
    walk(image, Some(device))
}

fn walk(
    mut image: impl Read,
    mut device: Option<&mut dyn BlockDevice>,
) -> Result<Summary, SparseError> {
    let (summary, chunk_header_bytes) = read_header(&mut image)?;
    if let Some(geometry) = device.as_ref().map(|device| device.geometry()) {
        if !summary.block_bytes.is_multiple_of(geometry.block_bytes) {
            return Err(SparseError::Unsupported("its blocks are not whole blocks of the device"));
        }
        let (needed_bytes, room_bytes) = (summary.expanded_bytes, geometry.size_bytes);
        if needed_bytes > room_bytes {
            return Err(SparseError::NoSpace { needed_bytes, room_bytes });
        }
    }
    let mut offset = 0;
    for _ in 0..summary.chunks {
        let chunk: ChunkHeader = image.record()?;
        image.skip(chunk_header_bytes - size_of::<ChunkHeader>() as u64)?;
        let stated_bytes = u64::from(chunk.blocks.get()) * u64::from(summary.block_bytes);
        let (body_bytes, length) = match chunk.kind.get() {
            RAW => (stated_bytes, stated_bytes),
            FILL => (4, stated_bytes),
            SKIP => (0, stated_bytes),
            CHECKSUM => (4, 0),
            _ => return Err(SparseError::Malformed("a chunk is of an unknown type")),
        };
        if u64::from(chunk.total_bytes.get()) != chunk_header_bytes + body_bytes {
            return Err(SparseError::Malformed("a chunk's size does not suit its type"));
        }
        if length > summary.expanded_bytes - offset {
            return Err(SparseError::Malformed("its chunks hold more blocks than it declares"));
        }
        match (chunk.kind.get(), &mut device) {
            (RAW, Some(device)) => image.copy_to(*device, offset, length)?,
            (FILL, Some(device)) => write_pattern(*device, offset, length, image.record()?)?,
            _ => image.skip(body_bytes)?,
        }
        offset += length;
    }
    if offset != summary.expanded_bytes {
        return Err(SparseError::Malformed("its chunks hold fewer blocks than it declares"));
    }
    Ok(summary)
}

/// Also gives the length of a chunk's header, which a later version may extend.
fn read_header(image: &mut impl Read) -> Result<(Summary, u64), SparseError> {
    let header: FileHeader = image.record()?;
    if header.magic != MAGIC || header.major_version.get() > MAJOR_VERSION {
        return Err(SparseError::Unrecognised);
    }
    let surplus = usize::from(header.file_header_bytes.get()).checked_sub(size_of::<FileHeader>());
    let surplus =
        surplus.filter(|_| header.chunk_header_bytes.get() >= size_of::<ChunkHeader>() as u16);
    image.skip(surplus.ok_or(SparseError::Malformed("its headers are too short"))? as u64)?;
    let block_bytes = header.block_bytes.get();
    if block_bytes == 0 || !block_bytes.is_multiple_of(4) {
        return Err(SparseError::Malformed("its block size is not a multiple of 4"));
    }
    let expanded_bytes = u64::from(header.blocks.get()) * u64::from(block_bytes);
    let summary = Summary { block_bytes, chunks: header.chunks.get(), expanded_bytes };
    Ok((summary, header.chunk_header_bytes.get().into()))
}
