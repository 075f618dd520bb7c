//! Streams content to disk in large requests, hashing it on the way.

use alloc::vec::Vec;

use cerise_block::GrowableDevice;
use cerise_ledger::{Ledger, LedgerError};
use cerise_merkle::TreeBuilder;

use crate::blob::{Blob, whole_blocks};
use crate::{BlobStore, StoreError};

/// Content is gathered into writes of this size.
const CONTENT_BATCH_BYTES: usize = 512 << 10;
const TREE_BATCH_BYTES: usize = 64 << 10;

/// An unfinished blob. Dropping it, as any failure does, frees its space and leaves nothing.
pub struct BlobWriter {
    blob: Blob,
    remaining_bytes: u64,
    hasher: TreeBuilder,
    content: Batch,
    tree: Batch,
}

/// Bytes on their way to one offset of the blob's allocation.
struct Batch {
    offset: u64,
    bytes: Vec<u8>,
}

impl BlobWriter {
    pub(crate) fn new(blob: Blob) -> Self {
        Self {
            remaining_bytes: blob.size_bytes(),
            hasher: TreeBuilder::new(),
            content: Batch { offset: 0, bytes: Vec::new() },
            tree: Batch { offset: blob.page_offset(0), bytes: Vec::new() },
            blob,
        }
    }

    /// `store` must be the one that made this writer.
    pub fn append<D: GrowableDevice>(
        mut self,
        store: &mut BlobStore<D>,
        mut content: &[u8],
    ) -> Result<Self, StoreError> {
        let remaining_bytes = self.remaining_bytes.checked_sub(content.len() as u64);
        self.remaining_bytes = remaining_bytes.ok_or(self.wrong_size())?;
        while !content.is_empty() {
            let room = CONTENT_BATCH_BYTES - self.content.bytes.len();
            let (piece, rest) = content.split_at(room.min(content.len()));
            content = rest;
            self.hasher.update_with(piece, |page| self.tree.bytes.extend_from_slice(page));
            self.content.bytes.extend_from_slice(piece);
            if self.content.bytes.len() == CONTENT_BATCH_BYTES {
                self.content.write(&mut store.ledger, &self.blob)?;
            }
            if self.tree.bytes.len() >= TREE_BATCH_BYTES {
                self.tree.write(&mut store.ledger, &self.blob)?;
            }
        }
        Ok(self)
    }

    /// Checks the size and the root, and hands the blob to the store's next commit.
    pub fn finish<D: GrowableDevice>(mut self, store: &mut BlobStore<D>) -> Result<(), StoreError> {
        if self.remaining_bytes != 0 {
            return Err(self.wrong_size());
        }
        let tail = self.hasher.finish_tree();
        if tail.root != self.blob.id {
            return Err(StoreError::WrongRoot { expected: self.blob.id, actual: tail.root });
        }
        self.tree.bytes.extend(tail.last_page);
        self.tree.bytes.extend(tail.summary);
        self.content.write(&mut store.ledger, &self.blob)?;
        self.tree.write(&mut store.ledger, &self.blob)?;
        Ok(store.index.put(self.blob, store.ledger.index_capacity())?)
    }

    fn wrong_size(&self) -> StoreError {
        StoreError::WrongSize { id: self.blob.id, size_bytes: self.blob.size_bytes() }
    }
}

impl Batch {
    /// Only the last batch can need padding.
    fn write<D: GrowableDevice>(
        &mut self,
        ledger: &mut Ledger<D>,
        blob: &Blob,
    ) -> Result<(), LedgerError> {
        self.bytes.resize(whole_blocks(self.bytes.len() as u64) as usize, 0);
        ledger.write(&blob.allocation, self.offset, &self.bytes)?;
        self.offset += self.bytes.len() as u64;
        self.bytes.clear();
        Ok(())
    }
}
