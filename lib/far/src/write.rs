//! Writes the one canonical archive for a set of files, so that its hash depends on them alone.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use zerocopy::IntoBytes;

use crate::layout::{
    CONTENT_ALIGNMENT, DIRECTORY_CHUNK, DirectoryEntry, Header, IndexEntry, MAGIC, NAMES_ALIGNMENT,
    NAMES_CHUNK,
};
use crate::{FarError, name};

const INDEX_BYTES: usize = 2 * size_of::<IndexEntry>();
const DIRECTORY_OFFSET: usize = size_of::<Header>() + INDEX_BYTES;

/// Archives `files`, which maps names to contents.
pub fn write<N, C>(files: &BTreeMap<N, C>) -> Result<Vec<u8>, FarError>
where
    N: AsRef<[u8]>,
    C: AsRef<[u8]>,
{
    // The map's order is that of `N`, which need not be the order of its bytes.
    let files: BTreeMap<&[u8], &[u8]> =
        files.iter().map(|(name, content)| (name.as_ref(), content.as_ref())).collect();
    let mut names: Vec<u8> = files.keys().copied().flatten().copied().collect();
    pad(&mut names, NAMES_ALIGNMENT);
    let directory_bytes = files.len() * size_of::<DirectoryEntry>();
    let names_offset = DIRECTORY_OFFSET + directory_bytes;

    let mut archive = Vec::new();
    archive.extend(Header { magic: MAGIC, index_bytes: (INDEX_BYTES as u64).into() }.as_bytes());
    archive.extend(index_entry(DIRECTORY_CHUNK, DIRECTORY_OFFSET, directory_bytes).as_bytes());
    archive.extend(index_entry(NAMES_CHUNK, names_offset, names.len()).as_bytes());

    let mut name_offset = 0;
    let mut content_offset = (names_offset + names.len()).next_multiple_of(CONTENT_ALIGNMENT);
    for (name, content) in &files {
        name::check(name)?;
        let record = DirectoryEntry {
            name_offset: u32::try_from(name_offset).or(Err(FarError::NamesTooLarge))?.into(),
            name_length: u16::try_from(name.len()).or(Err(FarError::NameTooLong))?.into(),
            content_offset: (content_offset as u64).into(),
            content_length: (content.len() as u64).into(),
            ..DirectoryEntry::default()
        };
        archive.extend(record.as_bytes());
        name_offset += name.len();
        content_offset += content.len().next_multiple_of(CONTENT_ALIGNMENT);
    }

    for chunk in [names.as_slice()].into_iter().chain(files.into_values()) {
        archive.extend_from_slice(chunk);
        pad(&mut archive, CONTENT_ALIGNMENT);
    }
    Ok(archive)
}

fn index_entry(chunk_type: [u8; 8], offset: usize, length: usize) -> IndexEntry {
    IndexEntry { chunk_type, offset: (offset as u64).into(), length: (length as u64).into() }
}

fn pad(bytes: &mut Vec<u8>, alignment: usize) {
    bytes.resize(bytes.len().next_multiple_of(alignment), 0);
}
