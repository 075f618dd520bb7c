//! The tables of an FVM in memory, and the rules for changing them.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Range;

use crate::{FvmError, Layout, VolumeInfo};

pub(crate) const MAX_VOLUMES: u16 = 1023;
pub(crate) const MAX_NAME_BYTES: usize = 24;
/// Every virtual slice is numbered below this.
pub const VIRTUAL_SLICES: u32 = 1 << 31;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Metadata {
    pub layout: Layout,
    pub generation: u64,
    /// By index in the partition table, from 1.
    pub volumes: BTreeMap<u16, Entry>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub info: VolumeInfo,
    /// The physical slice, from 1, behind each virtual one. Never empty in a commit.
    pub slices: BTreeMap<u32, u32>,
}

impl Metadata {
    pub fn free_slices(&self) -> u64 {
        let used = self.volumes.values().map(|entry| entry.slices.len() as u64);
        self.layout.slices() - used.sum::<u64>()
    }

    pub fn create(&mut self, info: VolumeInfo, slices: u32) -> Result<u16, FvmError> {
        let is_storable = |character| matches!(character, '\u{1}'..='\u{ff}');
        if info.name.chars().count() > MAX_NAME_BYTES || !info.name.chars().all(is_storable) {
            return Err(FvmError::BadName);
        }
        let index = (1..=MAX_VOLUMES).find(|index| !self.volumes.contains_key(index));
        let index = index.ok_or(FvmError::TooManyVolumes)?;
        self.volumes.insert(index, Entry { info, slices: BTreeMap::new() });
        self.extend(index, 0..slices)?;
        Ok(index)
    }

    /// Maps virtual slices to the lowest free physical ones.
    pub fn extend(&mut self, index: u16, range: Range<u32>) -> Result<(), FvmError> {
        let (needed, free) = (range.len() as u64, self.free_slices());
        let used = self.volumes.values().flat_map(|entry| entry.slices.values().copied());
        let mut used = Vec::from_iter(used);
        used.sort_unstable();
        let slices = &mut self.volumes.get_mut(&index).ok_or(FvmError::NotFound)?.slices;
        if needed == 0 || range.end > VIRTUAL_SLICES || slices.range(range.clone()).next().is_some()
        {
            return Err(FvmError::BadRange);
        }
        if needed > free {
            return Err(FvmError::NoSpace { needed, free });
        }
        slices.extend(range.zip((1..).filter(|physical| used.binary_search(physical).is_err())));
        Ok(())
    }

    /// Unmaps virtual slices. One must stay, since a table entry with none counts as free.
    pub fn shrink(&mut self, index: u16, range: Range<u32>) -> Result<(), FvmError> {
        let slices = &mut self.volumes.get_mut(&index).ok_or(FvmError::NotFound)?.slices;
        let before = slices.len();
        slices.retain(|slice, _| !range.contains(slice));
        if slices.len() == before || slices.is_empty() { Err(FvmError::BadRange) } else { Ok(()) }
    }

    /// Where a byte of a volume lies on the device, and how many of the `wanted` follow it there.
    pub fn locate(&self, index: u16, offset: u64, wanted: usize) -> Option<(u64, usize)> {
        let slice_bytes = self.layout.slice_bytes();
        let slices = &self.volumes.get(&index)?.slices;
        let (first, within) = (u32::try_from(offset / slice_bytes).ok()?, offset % slice_bytes);
        let physical = *slices.get(&first)?;
        let touched = (within + wanted as u64).div_ceil(slice_bytes);
        let adjacent = (0..)
            .take(touched as usize)
            .take_while(|step| slices.get(&(first + step)) == Some(&(physical + step)));
        let run_bytes = (adjacent.count() as u64 * slice_bytes).checked_sub(within)?;
        let start = self.layout.slices_offset() + u64::from(physical - 1) * slice_bytes + within;
        Some((start, run_bytes.min(wanted as u64) as usize))
    }
}
