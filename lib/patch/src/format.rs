//! A patch is a header and segments. A segment has four streams, each one zstd frame.

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::PatchError;

const VERSION: u32 = 1;
pub(crate) const PATCH_MAGIC: [u8; 8] = *b"CerisePa";
/// For all the streams of a segment together, packed or not.
pub(crate) const MAX_SEGMENT_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct Header {
    magic: [u8; 8],
    version: U32,
    /// For a patch, the bytes of content. For a catalog, the number of earlier packages.
    pub count: U64,
}

impl Header {
    pub fn new(magic: [u8; 8], count: u64) -> Self {
        Self { magic, version: VERSION.into(), count: count.into() }
    }

    pub fn parse(magic: [u8; 8], bytes: &[u8]) -> Result<(Self, &[u8]), PatchError> {
        let (header, rest) = Self::read_from_prefix(bytes).or(Err(PatchError::BadMagic))?;
        match header.version.get() {
            _ if header.magic != magic => Err(PatchError::BadMagic),
            VERSION => Ok((header, rest)),
            other => Err(PatchError::UnknownVersion(other)),
        }
    }
}

/// One value for each stream of a segment, in their order.
#[derive(Default)]
pub(crate) struct Streams<T> {
    /// Three numbers for each step: bytes to take from `literals`, how far to move in the base,
    /// and bytes to copy from there.
    pub steps: T,
    /// The copied bytes to leave alone before each correction.
    pub gaps: T,
    /// What to add to a copied byte, modulo 256.
    pub corrections: T,
    pub literals: T,
}

impl<T> Streams<T> {
    pub fn each(&mut self) -> [&mut T; 4] {
        [&mut self.steps, &mut self.gaps, &mut self.corrections, &mut self.literals]
    }
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct StreamSize {
    /// Zero for an empty stream.
    pub packed_bytes: U32,
    pub unpacked_bytes: U32,
}

pub(crate) type SegmentHeader = [StreamSize; 4];
