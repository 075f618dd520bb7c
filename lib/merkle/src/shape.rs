//! The sizes of a tree's parts, which follow from the size of its content.

use crate::Hash;

/// The unit of verification.
pub const BLOCK_BYTES: usize = 8192;
pub(crate) const BLOCKS_PER_PAGE: u64 = (BLOCK_BYTES / Hash::BYTES) as u64;
/// How much content one full page vouches for.
pub const PAGE_SPAN_BYTES: u64 = BLOCKS_PER_PAGE * BLOCK_BYTES as u64;

/// What a store must keep beside the content. A part that would be the root alone is empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TreeShape {
    content_bytes: u64,
}

impl TreeShape {
    pub fn of(content_bytes: u64) -> Self {
        Self { content_bytes }
    }

    pub fn content_bytes(self) -> u64 {
        self.content_bytes
    }

    /// The length of page `index`.
    pub fn page_bytes(self, index: u64) -> usize {
        let before = index.saturating_mul(BLOCK_BYTES as u64);
        self.all_pages_bytes().saturating_sub(before).min(BLOCK_BYTES as u64) as usize
    }

    pub fn all_pages_bytes(self) -> u64 {
        level_bytes(self.content_bytes.div_ceil(BLOCK_BYTES as u64))
    }

    pub fn summary_bytes(self) -> u64 {
        level_bytes(self.content_bytes.div_ceil(PAGE_SPAN_BYTES))
    }
}

fn level_bytes(digests: u64) -> u64 {
    if digests > 1 { digests * Hash::BYTES as u64 } else { 0 }
}
