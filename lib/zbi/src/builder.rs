//! Assembles ZBIs and BOOTFS images from their parts.

use alloc::collections::BTreeMap;
use alloc::collections::btree_map::Entry;
use alloc::string::String;
use alloc::vec::Vec;

use zerocopy::IntoBytes;
use zerocopy::little_endian::U32;

use crate::bootfs::{self, BootfsHeader, ENTRY_ALIGNMENT, EntryHeader};
use crate::header::ITEM_ALIGNMENT;
use crate::kernel::KernelHeader;
use crate::{BootfsError, HEADER_BYTES, ItemType, PAGE_BYTES, ZbiEditor, ZbiError};

/// Items go in the order of the calls: a bootable image starts with [`Self::push_kernel`].
#[derive(Clone, Debug)]
pub struct ZbiBuilder {
    bytes: Vec<u8>,
}

impl ZbiBuilder {
    pub fn new() -> Result<Self, ZbiError> {
        let mut bytes = alloc::vec![0; HEADER_BYTES];
        ZbiEditor::create(&mut bytes)?;
        Ok(Self { bytes })
    }

    pub fn push(&mut self, kind: ItemType, extra: u32, payload: &[u8]) -> Result<(), ZbiError> {
        self.edit(payload.len(), |editor| editor.push(kind, extra, payload))
    }

    /// `code` lands [`KERNEL_CODE_OFFSET`](crate::KERNEL_CODE_OFFSET) bytes into the load image.
    pub fn push_kernel(
        &mut self,
        entry_address: u64,
        reserve_bytes: u64,
        code: &[u8],
    ) -> Result<(), ZbiError> {
        let header =
            KernelHeader { entry: entry_address.into(), reserve_bytes: reserve_bytes.into() };
        self.push(ItemType::KERNEL_X64, 0, &[header.as_bytes(), code].concat())
    }

    pub fn push_argument(&mut self, key: &str, value: &str) -> Result<(), ZbiError> {
        self.edit(key.len() + value.len() + "=\0".len(), |editor| editor.push_argument(key, value))
    }

    /// Starts the image on a page boundary of the ZBI, so that its files can be mapped in place.
    pub fn push_bootfs(&mut self, image: &[u8]) -> Result<(), ZbiError> {
        let length = image.len();
        let unpacked_bytes = u32::try_from(length).map_err(|_| ZbiError::NoRoom { length })?;
        let unpadded_offset = self.bytes.len() + 2 * HEADER_BYTES;
        let padding_bytes = unpadded_offset.next_multiple_of(PAGE_BYTES) - unpadded_offset;
        self.push(ItemType::DISCARD, 0, &alloc::vec![0; padding_bytes])?;
        self.push(ItemType::STORAGE_BOOTFS, unpacked_bytes, image)
    }

    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }

    fn edit(
        &mut self,
        payload_bytes: usize,
        push: impl FnOnce(&mut ZbiEditor<'_>) -> Result<(), ZbiError>,
    ) -> Result<(), ZbiError> {
        let before = self.bytes.len();
        let item_bytes = HEADER_BYTES + payload_bytes.next_multiple_of(ITEM_ALIGNMENT);
        self.bytes.resize(before + item_bytes, 0);
        ZbiEditor::open(&mut self.bytes)
            .and_then(|mut editor| push(&mut editor))
            .inspect_err(|_| self.bytes.truncate(before))
    }
}

#[derive(Clone, Debug, Default)]
pub struct BootfsBuilder {
    files: BTreeMap<String, Vec<u8>>,
}

impl BootfsBuilder {
    pub fn add(&mut self, path: &str, data: impl Into<Vec<u8>>) -> Result<(), BootfsError> {
        if !bootfs::is_valid_path(path) {
            return Err(BootfsError::BadPath);
        }
        let Entry::Vacant(vacancy) = self.files.entry(path.into()) else {
            return Err(BootfsError::Unsorted);
        };
        vacancy.insert(data.into());
        Ok(())
    }

    pub fn finish(self) -> Result<Vec<u8>, BootfsError> {
        let word = |value| u32::try_from(value).map(U32::new).map_err(|_| BootfsError::TooLarge);
        let entry_bytes = |path: &String| {
            size_of::<EntryHeader>() + (path.len() + 1).next_multiple_of(ENTRY_ALIGNMENT)
        };
        let directory_bytes: usize = self.files.keys().map(entry_bytes).sum();
        let header = BootfsHeader {
            magic: bootfs::MAGIC.into(),
            directory_bytes: word(directory_bytes)?,
            reserved: [U32::ZERO; 2],
        };

        let mut image = header.as_bytes().to_vec();
        let mut data_offset = (image.len() + directory_bytes).next_multiple_of(PAGE_BYTES);
        for (path, data) in &self.files {
            let entry = EntryHeader {
                path_bytes: word(path.len() + 1)?,
                data_bytes: word(data.len())?,
                data_offset: word(data_offset)?,
            };
            image.extend([entry.as_bytes(), path.as_bytes(), &[0]].concat());
            pad(&mut image, ENTRY_ALIGNMENT);
            data_offset += data.len().next_multiple_of(PAGE_BYTES);
        }
        pad(&mut image, PAGE_BYTES);
        for data in self.files.values() {
            image.extend_from_slice(data);
            pad(&mut image, PAGE_BYTES);
        }
        Ok(image)
    }
}

fn pad(bytes: &mut Vec<u8>, alignment: usize) {
    bytes.resize(bytes.len().next_multiple_of(alignment), 0);
}
