//! The seek table that opens a chunked archive and locates its independent zstd frames.

use alloc::vec::Vec;

use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::DeliveryError;

/// The largest chunk that is decoded, which bounds memory. It allows for blobs of nearly 8 GiB.
pub const MAX_CHUNK_BYTES: u64 = 8 << 20;
const MAGIC: [u8; 8] = [0x46, 0x9b, 0x78, 0xef, 0x0f, 0xd0, 0xb2, 0x03];
const VERSION: u16 = 2;
const MAX_CHUNKS: u32 = 1023;

/// The size of the chunks into which type 1 cuts content.
pub fn chunk_bytes_for(content_bytes: u64) -> u64 {
    content_bytes.div_ceil(MAX_CHUNKS.into()).next_multiple_of(8192).max(32768)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chunk {
    pub content_bytes: u64,
    /// Counted from the archive's first byte.
    pub frame_offset: u64,
    pub frame_bytes: u64,
}

/// Chunks in the order of both their content and their frames.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SeekTable {
    chunks: Vec<Chunk>,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct RawHead {
    summary: Summary,
    checksum: U32,
    reserved: [u8; 12],
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Summary {
    magic: [u8; 8],
    version: U16,
    reserved: U16,
    chunks: U32,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct RawEntry {
    content_offset: U64,
    content_bytes: U64,
    frame_offset: U64,
    frame_bytes: U64,
}

impl SeekTable {
    /// Reads the table at the start of an archive whose whole length is `archive_bytes`.
    pub fn parse(archive: &[u8], archive_bytes: u64) -> Result<Self, DeliveryError> {
        let (head, rest) = RawHead::parse(archive)?;
        let count = head.summary.chunks.get() as usize;
        let (entries, _) = <[RawEntry]>::ref_from_prefix_with_elems(rest, count)
            .map_err(|_| DeliveryError::Truncated)?;
        if head.checksum != head.expected_checksum(entries) {
            return Err(DeliveryError::SeekTable("its checksum is wrong"));
        }
        let (mut content_end, mut frames_end) = (0u64, Self::bytes_for(count) as u64);
        let mut chunks = Vec::with_capacity(count);
        for entry in entries {
            let chunk = Chunk {
                content_bytes: entry.content_bytes.get(),
                frame_offset: entry.frame_offset.get(),
                frame_bytes: entry.frame_bytes.get(),
            };
            if chunk.content_bytes == 0 || chunk.frame_bytes == 0 {
                return Err(DeliveryError::SeekTable("a chunk is empty"));
            }
            if entry.content_offset != content_end || chunk.frame_offset < frames_end {
                return Err(DeliveryError::SeekTable("its chunks are out of sequence"));
            }
            (content_end, frames_end) = content_end
                .checked_add(chunk.content_bytes)
                .zip(chunk.frame_offset.checked_add(chunk.frame_bytes))
                .ok_or(DeliveryError::SeekTable("a size overflows"))?;
            chunks.push(chunk);
        }
        if frames_end > archive_bytes {
            return Err(DeliveryError::SeekTable("it reaches beyond the archive"));
        }
        Ok(Self { chunks })
    }

    pub fn chunks(&self) -> &[Chunk] {
        &self.chunks
    }

    pub fn content_bytes(&self) -> u64 {
        self.chunks.iter().map(|chunk| chunk.content_bytes).sum()
    }

    /// Where the last frame ends.
    pub(crate) fn end(&self) -> u64 {
        let bare_table = Self::bytes_for(0) as u64;
        self.chunks.last().map_or(bare_table, |chunk| chunk.frame_offset + chunk.frame_bytes)
    }

    pub(crate) const fn bytes_for(chunks: usize) -> usize {
        size_of::<RawHead>() + chunks * size_of::<RawEntry>()
    }

    /// The length of the table that starts with these bytes.
    pub(crate) fn stated_bytes(archive: &[u8]) -> Result<usize, DeliveryError> {
        Ok(Self::bytes_for(RawHead::parse(archive)?.0.summary.chunks.get() as usize))
    }
}

#[cfg(feature = "std")]
pub(crate) fn encode_table(chunks: &[Chunk]) -> Vec<u8> {
    let mut content_end = 0;
    let entries = Vec::from_iter(chunks.iter().map(|chunk| {
        content_end += chunk.content_bytes;
        RawEntry {
            content_offset: (content_end - chunk.content_bytes).into(),
            content_bytes: chunk.content_bytes.into(),
            frame_offset: chunk.frame_offset.into(),
            frame_bytes: chunk.frame_bytes.into(),
        }
    }));
    let chunks = U32::new(chunks.len() as u32);
    let summary = Summary { magic: MAGIC, version: VERSION.into(), reserved: U16::ZERO, chunks };
    let mut head = RawHead { summary, checksum: U32::ZERO, reserved: [0; 12] };
    head.checksum.set(head.expected_checksum(&entries));
    [head.as_bytes(), entries.as_bytes()].concat()
}

impl RawHead {
    fn parse(archive: &[u8]) -> Result<(Self, &[u8]), DeliveryError> {
        let (head, rest) = Self::read_from_prefix(archive).map_err(|_| DeliveryError::Truncated)?;
        if head.summary.magic != MAGIC {
            return Err(DeliveryError::BadMagic);
        }
        if head.summary.version != VERSION {
            return Err(DeliveryError::UnsupportedArchive(head.summary.version.get()));
        }
        if head.summary.chunks.get() > MAX_CHUNKS {
            return Err(DeliveryError::SeekTable("it lists more than 1023 chunks"));
        }
        Ok((head, rest))
    }

    fn expected_checksum(&self, entries: &[RawEntry]) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(self.summary.as_bytes());
        hasher.update(&self.reserved);
        hasher.update(entries.as_bytes());
        hasher.finalize()
    }
}
