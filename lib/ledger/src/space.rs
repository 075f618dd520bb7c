//! Which blocks are free. Nothing on disk says so: it follows from the index.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::RefCell;
use core::ops::Range;

use cerise_block::BlockError;

use crate::{BLOCK, Fields, LedgerError};

/// Runs of free blocks, as start and end. No two touch.
#[derive(Debug, Default)]
pub(crate) struct FreeSpace {
    runs: BTreeMap<u32, u32>,
    blocks: u64,
}

/// Blocks that read as one range of bytes. Dropping it frees them.
#[derive(Debug)]
pub struct Allocation {
    extents: Vec<Range<u32>>,
    free: Rc<RefCell<FreeSpace>>,
}

impl FreeSpace {
    pub fn bytes(&self) -> u64 {
        self.blocks * BLOCK
    }

    pub fn release(&mut self, extent: Range<u32>) {
        if extent.is_empty() {
            return;
        }
        self.blocks += extent.len() as u64;
        let end = self.runs.remove(&extent.end).unwrap_or(extent.end);
        match self.runs.range_mut(..extent.start).next_back() {
            Some((_, previous_end)) if *previous_end == extent.start => *previous_end = end,
            _ => drop(self.runs.insert(extent.start, end)),
        }
    }

    /// Takes exactly these blocks, if all are free.
    fn take(&mut self, extent: Range<u32>) -> Option<Range<u32>> {
        let (&start, &end) = self.runs.range(..=extent.start).next_back()?;
        if extent.is_empty() || extent.end > end {
            return None;
        }
        self.runs.remove(&start);
        self.blocks -= u64::from(end - start);
        self.release(start..extent.start);
        self.release(extent.end..end);
        Some(extent)
    }

    /// Takes the start of the first run that holds all of `blocks`, or else the longest run.
    fn take_up_to(&mut self, blocks: u32) -> Option<Range<u32>> {
        let runs = || self.runs.iter().map(|(&start, &end)| (start, end - start));
        let roomy = runs().find(|&(_, length)| length >= blocks);
        let (start, length) = roomy.or_else(|| runs().max_by_key(|&(_, length)| length))?;
        self.take(start..start + length.min(blocks))
    }
}

impl Allocation {
    pub(crate) fn take(free: &Rc<RefCell<FreeSpace>>, bytes: u64) -> Option<Self> {
        let mut allocation = Self { extents: Vec::new(), free: free.clone() };
        let mut wanted = u32::try_from(bytes.div_ceil(BLOCK)).ok()?;
        while wanted > 0 {
            let extent = free.borrow_mut().take_up_to(wanted)?;
            wanted -= extent.len() as u32;
            allocation.extents.push(extent);
        }
        Some(allocation)
    }

    pub(crate) fn decode(
        free: &Rc<RefCell<FreeSpace>>,
        fields: &mut Fields,
    ) -> Result<Self, LedgerError> {
        let mut allocation = Self { extents: Vec::new(), free: free.clone() };
        for _ in 0..fields.u32()? {
            let (start, blocks) = (fields.u32()?, fields.u32()?);
            let extent =
                start.checked_add(blocks).and_then(|end| free.borrow_mut().take(start..end));
            let clash = LedgerError::Damaged("an extent overlaps another or lies outside it");
            allocation.extents.push(extent.ok_or(clash)?);
        }
        Ok(allocation)
    }

    /// Appends the form that [`Ledger::claim`](crate::Ledger::claim) reads.
    pub fn encode(&self, record: &mut Vec<u8>) {
        record.extend((self.extents.len() as u32).to_le_bytes());
        for extent in &self.extents {
            record.extend(extent.start.to_le_bytes());
            record.extend((extent.len() as u32).to_le_bytes());
        }
    }

    pub fn encoded_bytes(&self) -> usize {
        4 + 8 * self.extents.len()
    }

    pub fn size_bytes(&self) -> u64 {
        self.extents.iter().map(|extent| extent.len() as u64 * BLOCK).sum()
    }

    /// Where a byte lies in the volume, and how many of the `wanted` follow it there.
    pub fn locate(&self, offset: u64, wanted: usize) -> Result<(u64, usize), BlockError> {
        let mut within = offset;
        for extent in &self.extents {
            let extent_bytes = extent.len() as u64 * BLOCK;
            if within < extent_bytes {
                let length = (extent_bytes - within).min(wanted as u64) as usize;
                return Ok((u64::from(extent.start) * BLOCK + within, length));
            }
            within -= extent_bytes;
        }
        Err(BlockError::OutOfRange { offset, length: wanted as u64 })
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        self.extents.drain(..).for_each(|extent| self.free.borrow_mut().release(extent));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(cerise_test_support::seeded(128))]

        #[test]
        fn no_block_is_given_twice_or_lost(steps: Vec<(u8, Option<prop::sample::Index>)>) {
            let free = Rc::new(RefCell::new(FreeSpace::default()));
            free.borrow_mut().release(10..1010);
            let mut held: Vec<Allocation> = Vec::new();
            for (blocks, victim) in steps {
                let bytes = u64::from(blocks) * BLOCK;
                let fits = bytes <= free.borrow().bytes();
                let taken = Allocation::take(&free, bytes);
                prop_assert_eq!(taken.as_ref().map(Allocation::size_bytes), fits.then_some(bytes));
                held.extend(taken);
                if let Some(victim) = victim.filter(|_| !held.is_empty()) {
                    held.swap_remove(victim.index(held.len()));
                }
                let mut all = Vec::from_iter(held.iter().flat_map(|a| a.extents.clone()).flatten());
                all.extend(free.borrow().runs.iter().flat_map(|(&start, &end)| start..end));
                all.sort_unstable();
                prop_assert!(all.into_iter().eq(10..1010));
            }
            drop(held);
            prop_assert_eq!(&free.borrow().runs, &BTreeMap::from([(10, 1010)]));
        }
    }
}
