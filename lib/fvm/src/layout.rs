//! Where the two copies of the metadata and the slices lie.

use crate::FvmError;

pub(crate) const UNIT_BYTES: u64 = 8192;
pub(crate) const PARTITION_TABLE_BYTES: u64 = 65536;
pub(crate) const ALLOCATION_TABLE_OFFSET: u64 = UNIT_BYTES + PARTITION_TABLE_BYTES;
/// Keeps every product of a slice number and a slice size within 64 bits.
const MAX_SLICE_BYTES: u64 = 1 << 32;
/// What the format allows.
const MAX_TABLE_BYTES: u64 = 1 << 34;
/// What we read and make: 262,143 slices. It bounds memory, and the search for a second copy.
pub(crate) const MAX_ALLOCATION_TABLE_BYTES: u64 = 2 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    slice_bytes: u64,
    allocation_table_bytes: u64,
    slices: u64,
}

impl Layout {
    /// The layout for a partition that may one day grow to `max_disk_bytes`.
    pub fn new(disk_bytes: u64, max_disk_bytes: u64, slice_bytes: u64) -> Result<Self, FvmError> {
        let max_slices = max_disk_bytes.max(disk_bytes) / slice_bytes.max(UNIT_BYTES);
        let empty = Self::checked(slice_bytes, table_bytes_for(max_slices), 0);
        Ok(empty.map_err(FvmError::BadLayout)?.filling(disk_bytes))
    }

    pub(crate) fn checked(
        slice_bytes: u64,
        allocation_table_bytes: u64,
        slices: u64,
    ) -> Result<Self, &'static str> {
        let is_valid =
            |size: u64, max| (1..=max).contains(&size) && size.is_multiple_of(UNIT_BYTES);
        if !is_valid(slice_bytes, MAX_SLICE_BYTES) {
            return Err("the slice size is not a multiple of 8 KiB up to 4 GiB");
        }
        if !is_valid(allocation_table_bytes, MAX_TABLE_BYTES) {
            return Err("the allocation table's size is not a multiple of 8 KiB up to 16 GiB");
        }
        if slices >= allocation_table_bytes / 8 {
            return Err("the allocation table is too small for the slices");
        }
        Ok(Self { slice_bytes, allocation_table_bytes, slices })
    }

    /// The same layout with as many slices as the disk and the allocation table allow.
    pub(crate) fn filling(self, disk_bytes: u64) -> Self {
        let fit = disk_bytes.saturating_sub(self.slices_offset()) / self.slice_bytes;
        Self { slices: fit.min(self.allocation_table_bytes / 8 - 1), ..self }
    }

    pub(crate) fn is_within_limits(self) -> bool {
        self.allocation_table_bytes <= MAX_ALLOCATION_TABLE_BYTES
    }

    /// The most that the slices can ever add up to.
    pub fn max_bytes(self) -> u64 {
        (self.allocation_table_bytes / 8 - 1) * self.slice_bytes
    }

    pub fn slice_bytes(self) -> u64 {
        self.slice_bytes
    }

    pub fn slices(self) -> u64 {
        self.slices
    }

    pub fn allocation_table_bytes(self) -> u64 {
        self.allocation_table_bytes
    }

    pub fn second_copy_offset(self) -> u64 {
        ALLOCATION_TABLE_OFFSET + self.allocation_table_bytes
    }

    pub fn slices_offset(self) -> u64 {
        2 * self.second_copy_offset()
    }

    /// Where the last slice ends.
    pub fn size_bytes(self) -> u64 {
        self.slices_offset() + self.slices * self.slice_bytes
    }

    /// How much of a copy is in use, and so is hashed and written.
    pub(crate) fn copy_bytes(self) -> u64 {
        ALLOCATION_TABLE_OFFSET + table_bytes_for(self.slices)
    }
}

/// Entry 0 is unused.
fn table_bytes_for(slices: u64) -> u64 {
    (8 * (slices + 1)).next_multiple_of(UNIT_BYTES)
}
