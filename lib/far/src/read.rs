//! Checks an untrusted archive once, so that reading its files afterwards cannot fail.

use alloc::vec::Vec;

use zerocopy::FromBytes;

use crate::layout::{
    CONTENT_ALIGNMENT, DIRECTORY_CHUNK, DirectoryEntry, Header, IndexEntry, MAGIC, NAMES_ALIGNMENT,
    NAMES_CHUNK,
};
use crate::{FarError, name};

/// A well-formed archive, borrowed from its bytes.
#[derive(Clone, Debug)]
pub struct Archive<'a> {
    entries: Vec<Entry<'a>>,
}

/// One file of an [`Archive`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry<'a> {
    /// Not necessarily UTF-8.
    pub name: &'a [u8],
    /// Where `content` starts in the archive.
    pub offset: u64,
    pub content: &'a [u8],
}

impl<'a> Archive<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, FarError> {
        let chunks = Chunks::parse(bytes)?;
        let mut entries: Vec<Entry> = Vec::with_capacity(chunks.directory.len());
        let mut previous_end = chunks.end;
        for record in chunks.directory {
            let name = name_of(record, chunks.names)?;
            if entries.last().is_some_and(|previous| previous.name >= name) {
                return Err(FarError::DirectoryEntriesOutOfOrder);
            }
            let offset = record.content_offset.get();
            if Some(offset) != align_content(previous_end) {
                return Err(FarError::InvalidContentChunkOffset);
            }
            let content = slice(bytes, offset, record.content_length.get())
                .ok_or(FarError::ContentChunkBeyondArchive)?;
            previous_end = offset + content.len() as u64;
            if align_content(previous_end).is_none_or(|end| end > bytes.len() as u64) {
                return Err(FarError::ContentChunkBeyondArchive);
            }
            entries.push(Entry { name, offset, content });
        }
        Ok(Self { entries })
    }

    /// Every file, sorted by name.
    pub fn entries(&self) -> &[Entry<'a>] {
        &self.entries
    }

    /// The content of the file called `name`.
    pub fn file(&self, name: impl AsRef<[u8]>) -> Option<&'a [u8]> {
        let position =
            self.entries.binary_search_by_key(&name.as_ref(), |entry| entry.name).ok()?;
        self.entries.get(position).map(|entry| entry.content)
    }
}

/// The two indexed chunks that describe the files.
struct Chunks<'a> {
    directory: &'a [DirectoryEntry],
    names: &'a [u8],
    /// Where the last indexed chunk ends, be it of a known type or not.
    end: u64,
}

impl<'a> Chunks<'a> {
    fn parse(bytes: &'a [u8]) -> Result<Self, FarError> {
        let (index, end) = parse_index(bytes)?;
        let find = |chunk_type| index.iter().find(|entry| entry.chunk_type == chunk_type);
        let content = |entry: &IndexEntry| {
            slice(bytes, entry.offset.get(), entry.length.get()).ok_or(FarError::Read)
        };
        let directory = find(DIRECTORY_CHUNK).ok_or(FarError::MissingDirectoryChunkIndexEntry)?;
        let names = find(NAMES_CHUNK).ok_or(FarError::MissingDirectoryNamesChunkIndexEntry)?;

        if !directory.length.get().is_multiple_of(size_of::<DirectoryEntry>() as u64) {
            return Err(FarError::InvalidDirectoryChunkLen);
        }
        let directory = FromBytes::ref_from_bytes(content(directory)?).or(Err(FarError::Read))?;

        let names_bytes = names.length.get();
        if !names_bytes.is_multiple_of(NAMES_ALIGNMENT as u64) || names_bytes > bytes.len() as u64 {
            return Err(FarError::InvalidDirectoryNamesChunkLen);
        }
        Ok(Self { directory, names: content(names)?, end })
    }
}

/// Returns the index, and the offset at which the chunks that it lists end.
fn parse_index(bytes: &[u8]) -> Result<(&[IndexEntry], u64), FarError> {
    let (header, rest) = Header::ref_from_prefix(bytes).or(Err(FarError::Read))?;
    if header.magic != MAGIC {
        return Err(FarError::InvalidMagic);
    }
    let index_bytes = header.index_bytes.get();
    if !index_bytes.is_multiple_of(size_of::<IndexEntry>() as u64) {
        return Err(FarError::InvalidIndexEntriesLen);
    }
    let index = slice(rest, 0, index_bytes).ok_or(FarError::Read)?;
    let index = <[IndexEntry]>::ref_from_bytes(index).or(Err(FarError::Read))?;

    let mut previous_type = None;
    let mut end = size_of::<Header>() as u64 + index_bytes;
    for entry in index {
        if previous_type >= Some(entry.chunk_type) {
            return Err(FarError::IndexEntriesOutOfOrder);
        }
        if entry.offset.get() != end {
            return Err(FarError::InvalidChunkOffset);
        }
        previous_type = Some(entry.chunk_type);
        end = end.checked_add(entry.length.get()).ok_or(FarError::Read)?;
    }
    Ok((index, end))
}

fn name_of<'a>(record: &DirectoryEntry, names: &'a [u8]) -> Result<&'a [u8], FarError> {
    let offset = u64::from(record.name_offset.get());
    if offset >= names.len() as u64 {
        return Err(FarError::PathDataOffsetTooLarge);
    }
    let name = slice(names, offset, record.name_length.get().into())
        .ok_or(FarError::PathDataLengthTooLarge)?;
    name::check(name)?;
    Ok(name)
}

fn align_content(offset: u64) -> Option<u64> {
    offset.checked_next_multiple_of(CONTENT_ALIGNMENT as u64)
}

fn slice(bytes: &[u8], offset: u64, length: u64) -> Option<&[u8]> {
    bytes.get(usize::try_from(offset).ok()?..)?.get(..usize::try_from(length).ok()?)
}
