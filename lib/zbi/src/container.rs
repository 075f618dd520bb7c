//! Checks a container once, so that walking its items cannot fail.

use crate::header::{Header, ITEM_ALIGNMENT};
use crate::{HEADER_BYTES, ItemType, ZbiError};

/// A ZBI whose structure is sound. Checksums are left to [`Item::checksum_matches`].
#[derive(Clone, Copy, Debug)]
pub struct Zbi<'a> {
    bytes: &'a [u8],
}

impl<'a> Zbi<'a> {
    /// The size of a whole ZBI, from its first [`HEADER_BYTES`].
    pub fn size_from_header(header: &[u8]) -> Result<usize, ZbiError> {
        Ok(HEADER_BYTES + Header::read_container(header)?.payload_bytes())
    }

    /// Bytes after the end of the container are ignored.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ZbiError> {
        let size = Self::size_from_header(bytes)?;
        let bytes = bytes.get(..size).ok_or(ZbiError::Truncated { offset: 0 })?;
        let mut offset = HEADER_BYTES;
        while offset < size {
            offset = Item::read(bytes, offset)?.next_offset();
        }
        Ok(Self { bytes })
    }

    pub fn as_bytes(self) -> &'a [u8] {
        self.bytes
    }

    pub fn items(self) -> impl Iterator<Item = Item<'a>> + Clone {
        let at = move |offset| Item::read(self.bytes, offset).ok();
        core::iter::successors(at(HEADER_BYTES), move |item| at(item.next_offset()))
    }

    pub fn items_of(self, kind: ItemType) -> impl Iterator<Item = Item<'a>> + Clone {
        self.items().filter(move |item| item.kind() == kind)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Item<'a> {
    header: Header,
    payload_offset: usize,
    payload: &'a [u8],
}

impl<'a> Item<'a> {
    fn read(container: &'a [u8], offset: usize) -> Result<Self, ZbiError> {
        let header = Header::read_item(container, offset)?;
        let payload_offset = offset + HEADER_BYTES;
        let padded_bytes = header.payload_bytes().next_multiple_of(ITEM_ALIGNMENT);
        let payload = container
            .get(payload_offset..payload_offset + padded_bytes)
            .and_then(|padded| padded.get(..header.payload_bytes()))
            .ok_or(ZbiError::Truncated { offset })?;
        Ok(Self { header, payload_offset, payload })
    }

    fn next_offset(&self) -> usize {
        self.payload_offset + self.payload.len().next_multiple_of(ITEM_ALIGNMENT)
    }

    pub(crate) fn header(&self) -> Header {
        self.header
    }

    pub fn kind(&self) -> ItemType {
        ItemType(self.header.kind.get())
    }

    /// A word whose meaning depends on the type. Storage items keep their unpacked size here.
    pub fn extra(&self) -> u32 {
        self.header.extra.get()
    }

    pub fn payload(&self) -> &'a [u8] {
        self.payload
    }

    /// Where the payload lies, counted from the start of the container.
    pub fn payload_offset(&self) -> usize {
        self.payload_offset
    }

    /// `None` if the item carries no checksum.
    pub fn checksum_matches(&self) -> Option<bool> {
        self.header.checksum_matches(self.payload)
    }
}
