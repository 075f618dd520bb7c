//! Computes a tree from content that arrives in pieces.

use alloc::vec::Vec;

use crate::{BLOCK_BYTES, Hash, digest};

/// The Merkle root of `content`.
pub fn root_of(content: &[u8]) -> Hash {
    let mut builder = TreeBuilder::new();
    builder.update(content);
    builder.finish()
}

/// Hashes each byte once, however the content is cut.
#[derive(Clone, Debug, Default)]
pub struct TreeBuilder {
    partial_block: Vec<u8>,
    blocks: u64,
    page: Vec<u8>,
    summary: Vec<u8>,
}

/// The end of a tree: all that [`TreeBuilder::update_with`] has not handed out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TreeTail {
    pub root: Hash,
    pub last_page: Vec<u8>,
    pub summary: Vec<u8>,
}

impl TreeBuilder {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn update(&mut self, content: &[u8]) {
        self.update_with(content, |_| {});
    }

    /// Like [`update`](Self::update), and passes on each page as it fills.
    pub fn update_with(&mut self, mut content: &[u8], mut on_page: impl FnMut(&[u8])) {
        while !content.is_empty() {
            let wanted = BLOCK_BYTES - self.partial_block.len();
            let (piece, rest) = content.split_at(wanted.min(content.len()));
            content = rest;
            if piece.len() == BLOCK_BYTES {
                self.push_block(digest::of_block(self.blocks, piece));
            } else {
                self.partial_block.extend_from_slice(piece);
                if self.partial_block.len() == BLOCK_BYTES {
                    self.close_partial_block();
                }
            }
            if self.page.len() == BLOCK_BYTES {
                on_page(&self.page);
                self.summarise_page();
                self.page.clear();
            }
        }
    }

    /// The root of everything passed in.
    pub fn finish(self) -> Hash {
        self.finish_tree().root
    }

    pub fn finish_tree(mut self) -> TreeTail {
        if !self.partial_block.is_empty() {
            self.close_partial_block();
        }
        if self.blocks <= 1 {
            let root = self.page.first_chunk().map_or_else(digest::of_nothing, |d| Hash::from(*d));
            return TreeTail { root, last_page: Vec::new(), summary: Vec::new() };
        }
        if !self.page.is_empty() {
            self.summarise_page();
        }
        let root = digest::of_summary(&self.summary);
        if self.summary.len() == Hash::BYTES {
            self.summary.clear();
        }
        TreeTail { root, last_page: self.page, summary: self.summary }
    }

    fn close_partial_block(&mut self) {
        self.push_block(digest::of_block(self.blocks, &self.partial_block));
        self.partial_block.clear();
    }

    fn push_block(&mut self, digest: Hash) {
        self.page.extend_from_slice(digest.as_bytes());
        self.blocks += 1;
    }

    fn summarise_page(&mut self) {
        let index = (self.summary.len() / Hash::BYTES) as u64;
        self.summary.extend_from_slice(digest::of_page(index, &self.page).as_bytes());
    }
}
