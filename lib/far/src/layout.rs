//! The fixed-size records that the reader and the writer share.

use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// The first eight bytes of every archive.
pub const MAGIC: [u8; 8] = [0xc8, 0xbf, 0x0b, 0x48, 0xad, 0xab, 0xc5, 0x11];

pub(crate) const DIRECTORY_CHUNK: [u8; 8] = *b"DIR-----";
pub(crate) const NAMES_CHUNK: [u8; 8] = *b"DIRNAMES";
pub(crate) const NAMES_ALIGNMENT: usize = 8;
pub(crate) const CONTENT_ALIGNMENT: usize = 4096;

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Header {
    pub magic: [u8; 8],
    pub index_bytes: U64,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct IndexEntry {
    pub chunk_type: [u8; 8],
    pub offset: U64,
    pub length: U64,
}

#[derive(Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct DirectoryEntry {
    pub name_offset: U32,
    pub name_length: U16,
    pub reserved_after_name: U16,
    pub content_offset: U64,
    pub content_length: U64,
    pub reserved_after_content: U64,
}
