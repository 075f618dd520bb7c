//! BOOTFS: the read-only files that exist before any disk does.

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::{ItemType, PAGE_BYTES, Zbi};

pub(crate) const MAGIC: u32 = 0xa56d_3ff9;
pub(crate) const ENTRY_ALIGNMENT: usize = 4;
const MAX_PATH_BYTES: usize = 255;

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct BootfsHeader {
    pub magic: U32,
    pub directory_bytes: U32,
    pub reserved: [U32; 2],
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct EntryHeader {
    /// Counts the NUL that ends the path.
    pub path_bytes: U32,
    pub data_bytes: U32,
    pub data_offset: U32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BootfsError {
    #[error("the ZBI has no BOOTFS")]
    Missing,
    #[error("the BOOTFS is compressed")]
    Compressed,
    #[error("not a BOOTFS image")]
    BadMagic,
    #[error("the BOOTFS directory is cut short")]
    Truncated,
    #[error("a BOOTFS path must be relative UTF-8 of 1 to {MAX_PATH_BYTES} bytes")]
    BadPath,
    #[error("BOOTFS paths repeat or are out of order")]
    Unsorted,
    #[error("a BOOTFS file is misaligned or lies outside the image")]
    BadExtent,
    #[error("a BOOTFS cannot exceed 4 GiB")]
    TooLarge,
}

/// A BOOTFS image whose directory is sound.
#[derive(Clone, Copy, Debug)]
pub struct Bootfs<'a> {
    image: &'a [u8],
    directory: &'a [u8],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BootfsFile<'a> {
    pub path: &'a str,
    /// From the start of the image; a multiple of [`PAGE_BYTES`].
    pub offset: usize,
    pub data: &'a [u8],
}

impl<'a> Bootfs<'a> {
    pub fn parse(image: &'a [u8]) -> Result<Self, BootfsError> {
        let (header, rest) =
            BootfsHeader::read_from_prefix(image).map_err(|_| BootfsError::Truncated)?;
        if header.magic != MAGIC {
            return Err(BootfsError::BadMagic);
        }
        let directory = rest.get(..header.directory_bytes.get() as usize);
        let bootfs = Self { image, directory: directory.ok_or(BootfsError::Truncated)? };

        let (mut entries, mut previous) = (bootfs.directory, "");
        while !entries.is_empty() {
            let path = bootfs.take_entry(&mut entries)?.path;
            if path <= previous {
                return Err(BootfsError::Unsorted);
            }
            previous = path;
        }
        Ok(bootfs)
    }

    pub fn as_bytes(self) -> &'a [u8] {
        self.image
    }

    /// In ascending order of path.
    pub fn files(self) -> impl Iterator<Item = BootfsFile<'a>> + Clone {
        let mut entries = self.directory;
        core::iter::from_fn(move || self.take_entry(&mut entries).ok())
    }

    pub fn find(self, path: &str) -> Option<BootfsFile<'a>> {
        self.files().find(|file| file.path == path)
    }

    fn take_entry(self, entries: &mut &'a [u8]) -> Result<BootfsFile<'a>, BootfsError> {
        let (entry, rest) =
            EntryHeader::read_from_prefix(entries).map_err(|_| BootfsError::Truncated)?;
        let path_bytes = entry.path_bytes.get() as usize;
        let (padded_path, rest) = rest
            .split_at_checked(path_bytes.next_multiple_of(ENTRY_ALIGNMENT))
            .ok_or(BootfsError::Truncated)?;
        let path = padded_path
            .get(..path_bytes)
            .and_then(|path| str::from_utf8(path.strip_suffix(&[0])?).ok())
            .filter(|path| is_valid_path(path))
            .ok_or(BootfsError::BadPath)?;

        let offset = entry.data_offset.get() as usize;
        let data = self.image.get(offset..offset + entry.data_bytes.get() as usize);
        let data = data.filter(|_| offset.is_multiple_of(PAGE_BYTES));
        *entries = rest;
        Ok(BootfsFile { path, offset, data: data.ok_or(BootfsError::BadExtent)? })
    }
}

pub(crate) fn is_valid_path(path: &str) -> bool {
    (1..=MAX_PATH_BYTES).contains(&path.len()) && !path.starts_with('/') && !path.contains('\0')
}

impl<'a> Zbi<'a> {
    /// The first BOOTFS item.
    pub fn bootfs(self) -> Result<Bootfs<'a>, BootfsError> {
        let item = self.items_of(ItemType::STORAGE_BOOTFS).next().ok_or(BootfsError::Missing)?;
        if item.header().is_compressed() {
            return Err(BootfsError::Compressed);
        }
        Bootfs::parse(item.payload())
    }
}
