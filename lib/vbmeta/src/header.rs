//! The 256 bytes that say where everything else in an image is.

use zerocopy::big_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub(crate) const MAGIC: [u8; 4] = *b"AVB0";
pub(crate) const MAJOR_VERSION: u32 = 1;
pub(crate) const MAX_MINOR_VERSION: u32 = 3;
/// The first minor version that has rollback locations other than 0.
pub(crate) const LOCATIONS_MINOR_VERSION: u32 = 2;
pub(crate) const BLOCK_ALIGNMENT: usize = 64;

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct Header {
    pub magic: [u8; 4],
    pub major: U32,
    pub minor: U32,
    pub authentication_bytes: U64,
    pub auxiliary_bytes: U64,
    pub algorithm: U32,
    /// In the authentication block, as is the signature.
    pub hash: Span,
    pub signature: Span,
    /// In the auxiliary block, as are the next two.
    pub public_key: Span,
    pub key_metadata: Span,
    pub descriptors: Span,
    pub rollback_index: U64,
    pub flags: U32,
    pub rollback_location: U32,
    pub release: [u8; 48],
    pub reserved: [u8; 80],
}

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct Span {
    offset: U64,
    pub size: U64,
}

impl Span {
    pub fn new(offset: usize, size: usize) -> Self {
        Self { offset: (offset as u64).into(), size: (size as u64).into() }
    }

    pub fn within(self, block: &[u8]) -> Option<&[u8]> {
        let mut rest = block;
        take(&mut rest, self.offset.get())?;
        take(&mut rest, self.size.get())
    }
}

/// Splits `count` bytes off the front of `bytes`.
pub(crate) fn take<'a>(bytes: &mut &'a [u8], count: u64) -> Option<&'a [u8]> {
    bytes.split_off(..usize::try_from(count).ok()?)
}

/// `text`, then at least one NUL, if that fits.
pub(crate) fn nul_padded<const N: usize>(text: &str) -> Option<[u8; N]> {
    let mut field = [0; N];
    field.split_last_mut()?.1.get_mut(..text.len())?.copy_from_slice(text.as_bytes());
    Some(field)
}
