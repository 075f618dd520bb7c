//! One blob on disk: its content, then from the next block its tree's pages and summary.

use core::cell::Cell;

use cerise_ledger::{Allocation, BLOCK_BYTES};
use cerise_merkle::{Hash, TreeShape};

/// Shared by the index and by readers. Its blocks are reused when the last of them lets go.
#[derive(Debug)]
pub(crate) struct Blob {
    pub id: Hash,
    pub shape: TreeShape,
    pub allocation: Allocation,
    /// A read has failed verification since the store was opened.
    pub is_corrupt: Cell<bool>,
}

impl Blob {
    pub fn new(id: Hash, size_bytes: u64, allocation: Allocation) -> Self {
        Self { id, shape: TreeShape::of(size_bytes), allocation, is_corrupt: Cell::new(false) }
    }

    /// The space that a blob of this size takes. It saturates, so an absurd size never fits.
    pub fn stored_bytes(size_bytes: u64) -> u64 {
        let shape = TreeShape::of(size_bytes);
        let tree_bytes = shape.all_pages_bytes() + shape.summary_bytes();
        whole_blocks(size_bytes).saturating_add(whole_blocks(tree_bytes))
    }

    pub fn size_bytes(&self) -> u64 {
        self.shape.content_bytes()
    }

    pub fn page_offset(&self, index: u64) -> u64 {
        whole_blocks(self.size_bytes()) + index * cerise_merkle::BLOCK_BYTES as u64
    }

    pub fn summary_offset(&self) -> u64 {
        self.page_offset(0) + self.shape.all_pages_bytes()
    }
}

pub(crate) fn whole_blocks(bytes: u64) -> u64 {
    bytes.checked_next_multiple_of(BLOCK_BYTES as u64).unwrap_or(u64::MAX)
}
