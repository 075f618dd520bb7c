//! Extends a ZBI where it lies, as a loader must.

use zerocopy::IntoBytes;

use crate::header::{Header, ITEM_ALIGNMENT};
use crate::memory::StoredRange;
use crate::{Argument, HEADER_BYTES, Item, ItemType, MemoryRange, Zbi, ZbiError};

/// A ZBI at the start of a buffer, whose remainder is room for more items.
///
/// An edit that fails leaves the ZBI as it was.
#[derive(Debug)]
pub struct ZbiEditor<'a> {
    buffer: &'a mut [u8],
    size_bytes: usize,
}

impl<'a> ZbiEditor<'a> {
    /// Starts an empty container.
    pub fn create(buffer: &'a mut [u8]) -> Result<Self, ZbiError> {
        let mut editor = Self { buffer, size_bytes: HEADER_BYTES };
        editor.put(0, Header::container(0)?.as_bytes())?;
        Ok(editor)
    }

    pub fn open(buffer: &'a mut [u8]) -> Result<Self, ZbiError> {
        let size_bytes = Zbi::parse(buffer)?.as_bytes().len();
        Ok(Self { buffer, size_bytes })
    }

    pub fn size_bytes(&self) -> usize {
        self.size_bytes
    }

    pub fn push(&mut self, kind: ItemType, extra: u32, payload: &[u8]) -> Result<(), ZbiError> {
        self.append(Header::item(kind, payload.len(), extra)?, [payload])
    }

    /// Copies an item of another ZBI, with its flags and checksum.
    pub fn push_item(&mut self, item: Item<'_>) -> Result<(), ZbiError> {
        self.append(item.header(), [item.payload()])
    }

    /// Adds a `CMDLINE` item that holds one argument.
    pub fn push_argument(&mut self, key: &str, value: &str) -> Result<(), ZbiError> {
        if !(Argument { key, value }).fits_a_command_line() {
            return Err(ZbiError::BadArgument);
        }
        let parts = [key, "=", value, "\0"];
        let length = parts.iter().map(|part| part.len()).sum();
        self.append(Header::item(ItemType::CMDLINE, length, 0)?, parts)
    }

    pub fn push_memory_map(&mut self, ranges: &[MemoryRange]) -> Result<(), ZbiError> {
        let header = Header::item(ItemType::MEM_CONFIG, ranges.len() * size_of::<StoredRange>(), 0);
        let stored = ranges.iter().map(|&range| -> [u8; size_of::<StoredRange>()] {
            zerocopy::transmute!(StoredRange::from(range))
        });
        self.append(header?, stored)
    }

    /// Turns a bootable ZBI into a data ZBI. The other items stay at their offsets.
    pub fn discard_kernel(&mut self) -> Result<(), ZbiError> {
        let image_bytes = Zbi::parse(self.buffer)?.kernel()?.load_image.len();
        let header = Header::item(ItemType::DISCARD, image_bytes - 2 * HEADER_BYTES, 0)?;
        self.put(HEADER_BYTES, header.as_bytes()).map(drop)
    }

    fn append(
        &mut self,
        header: Header,
        parts: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<(), ZbiError> {
        let mut end = self.put(self.size_bytes, header.as_bytes())?;
        for part in parts {
            end = self.put(end, part.as_ref())?;
        }
        while !end.is_multiple_of(ITEM_ALIGNMENT) {
            end = self.put(end, &[0])?;
        }
        self.put(0, Header::container(end - HEADER_BYTES)?.as_bytes())?;
        self.size_bytes = end;
        Ok(())
    }

    /// Returns the offset after what it wrote.
    fn put(&mut self, offset: usize, bytes: &[u8]) -> Result<usize, ZbiError> {
        let end = offset + bytes.len();
        let room = self.buffer.get_mut(offset..end);
        room.ok_or(ZbiError::NoRoom { length: bytes.len() })?.copy_from_slice(bytes);
        Ok(end)
    }
}
