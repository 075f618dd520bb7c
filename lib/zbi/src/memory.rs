//! The map of physical memory that the loader hands to the kernel.

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::{ItemType, Zbi};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoryKind {
    Ram = 1,
    Peripheral = 2,
    /// Also stands for every kind that this crate does not know.
    Reserved = 3,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemoryRange {
    pub address: u64,
    pub size_bytes: u64,
    pub kind: MemoryKind,
}

impl MemoryRange {
    pub fn end(self) -> u64 {
        self.address.saturating_add(self.size_bytes)
    }
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct StoredRange {
    address: U64,
    size_bytes: U64,
    kind: U32,
    reserved: U32,
}

impl From<MemoryRange> for StoredRange {
    fn from(range: MemoryRange) -> Self {
        Self {
            address: range.address.into(),
            size_bytes: range.size_bytes.into(),
            kind: (range.kind as u32).into(),
            reserved: U32::ZERO,
        }
    }
}

impl From<StoredRange> for MemoryRange {
    fn from(stored: StoredRange) -> Self {
        let kind = [MemoryKind::Ram, MemoryKind::Peripheral]
            .into_iter()
            .find(|&kind| stored.kind == kind as u32)
            .unwrap_or(MemoryKind::Reserved);
        Self { address: stored.address.get(), size_bytes: stored.size_bytes.get(), kind }
    }
}

impl<'a> Zbi<'a> {
    /// The ranges of every `MEM_CONFIG` item, in the firmware's order.
    pub fn memory_map(self) -> impl Iterator<Item = MemoryRange> + Clone + 'a {
        self.items_of(ItemType::MEM_CONFIG)
            .flat_map(|item| item.payload().chunks(size_of::<StoredRange>()))
            .filter_map(|bytes| StoredRange::read_from_bytes(bytes).ok())
            .map(MemoryRange::from)
    }
}
