//! A loader as it lies in its partition: a header with the trusted keys, then the program.
//!
//! The first stage reads this and is never updated, so the format can never change.

use alloc::vec::Vec;
use core::ops::Range;

use cerise_block::{BlockDevice, BlockError};
use cerise_vbmeta::KeyId;
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

pub const LOADER_HEADER_BYTES: usize = 4096;
pub const MAX_TRUSTED_KEYS: usize = 126;

const MAGIC: [u8; 8] = *b"CRS-BOOT";
const VERSION: u32 = 1;
/// The checksum covers everything after the magic, the version and itself.
const CHECKED_FROM: usize = 16;

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Layout {
    magic: [u8; 8],
    version: U32,
    checksum: U32,
    image_bytes: U64,
    load_address: U64,
    memory_bytes: U64,
    entry_address: U64,
    key_count: U32,
    reserved: [u8; 12],
    keys: [[u8; 32]; MAX_TRUSTED_KEYS],
}

const _: () = assert!(size_of::<Layout>() == LOADER_HEADER_BYTES);

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LoaderImageError {
    #[error(transparent)]
    Device(#[from] BlockError),
    #[error("not a loader image")]
    NotALoader,
    #[error("the loader image has version {0}, which is newer than this program knows")]
    NewerVersion(u32),
    #[error("the loader image fails its checksum")]
    BadChecksum,
    #[error("the loader image's sizes and addresses do not agree")]
    BadLayout,
    #[error("the loader does not fit in memory")]
    NoRoom,
    #[error("a loader trusts 1 to {MAX_TRUSTED_KEYS} keys")]
    KeyCount,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoaderHeader {
    /// Where the image goes, header first, and the memory after it that starts as zeros.
    pub memory: Range<u64>,
    /// The header and the program.
    pub image_bytes: usize,
    pub entry_address: u64,
    pub trusted_keys: Vec<KeyId>,
}

impl LoaderHeader {
    /// Reads the header alone, as a running loader does with its own.
    pub fn parse(bytes: &[u8]) -> Result<Self, LoaderImageError> {
        if !bytes.starts_with(&MAGIC) {
            return Err(LoaderImageError::NotALoader);
        }
        let (layout, _) =
            Layout::read_from_prefix(bytes).map_err(|_| LoaderImageError::BadLayout)?;
        if layout.version > VERSION {
            return Err(LoaderImageError::NewerVersion(layout.version.get()));
        }
        let keys = layout.keys.get(..layout.key_count.get() as usize).filter(|it| !it.is_empty());
        let (start, image_bytes) = (layout.load_address.get(), layout.image_bytes.get());
        let end =
            start.checked_add(layout.memory_bytes.get()).ok_or(LoaderImageError::BadLayout)?;
        let entry_offset = layout.entry_address.get().wrapping_sub(start);
        if image_bytes > end - start
            || !(LOADER_HEADER_BYTES as u64..image_bytes).contains(&entry_offset)
        {
            return Err(LoaderImageError::BadLayout);
        }
        Ok(Self {
            memory: start..end,
            image_bytes: image_bytes.try_into().map_err(|_| LoaderImageError::NoRoom)?,
            entry_address: layout.entry_address.get(),
            trusted_keys: keys
                .ok_or(LoaderImageError::KeyCount)?
                .iter()
                .map(|&id| KeyId(id))
                .collect(),
        })
    }

    /// Checks a whole image. Bytes after its end are ignored.
    pub fn verify(image: &[u8]) -> Result<Self, LoaderImageError> {
        let header = Self::parse(image)?;
        let stored = Layout::read_from_prefix(image).ok().map(|(layout, _)| layout.checksum.get());
        let computed = image.get(CHECKED_FROM..header.image_bytes).map(crc32fast::hash);
        if stored == computed { Ok(header) } else { Err(LoaderImageError::BadChecksum) }
    }

    /// Reads and checks the image in a loader partition, leaving it at the start of `memory`.
    pub fn load(
        partition: &mut impl BlockDevice,
        memory: &mut [u8],
    ) -> Result<Self, LoaderImageError> {
        let block_bytes = partition.geometry().block_bytes as usize;
        let mut read = |bytes: usize, check: fn(&[u8]) -> Result<Self, LoaderImageError>| {
            let blocks = bytes.checked_next_multiple_of(block_bytes);
            let blocks = blocks.and_then(|bytes| memory.get_mut(..bytes));
            let blocks = blocks.ok_or(LoaderImageError::NoRoom)?;
            partition.read_at(0, blocks)?;
            check(blocks)
        };
        let header = read(LOADER_HEADER_BYTES, Self::parse)?;
        read(header.image_bytes, Self::verify)
    }

    /// Makes an image of `program`, which was linked to run just after the header.
    pub fn build_image(
        memory: Range<u64>,
        entry_address: u64,
        trusted_keys: &[KeyId],
        program: &[u8],
    ) -> Result<Vec<u8>, LoaderImageError> {
        let mut layout = Layout {
            magic: MAGIC,
            version: VERSION.into(),
            image_bytes: ((LOADER_HEADER_BYTES + program.len()) as u64).into(),
            load_address: memory.start.into(),
            memory_bytes: memory.end.saturating_sub(memory.start).into(),
            entry_address: entry_address.into(),
            key_count: u32::try_from(trusted_keys.len()).unwrap_or(u32::MAX).into(),
            ..Layout::new_zeroed()
        };
        layout.keys.iter_mut().zip(trusted_keys).for_each(|(stored, key)| *stored = key.0);
        Self::parse(layout.as_bytes())?;

        let mut checksum = crc32fast::Hasher::new();
        checksum.update(layout.as_bytes().split_at(CHECKED_FROM).1);
        checksum.update(program);
        layout.checksum = checksum.finalize().into();
        Ok([layout.as_bytes(), program].concat())
    }
}
