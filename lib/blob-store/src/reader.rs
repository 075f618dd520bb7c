//! Reads any range of a blob, and hands out no byte that its root does not vouch for.

use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_block::GrowableDevice;
use cerise_ledger::{Ledger, LedgerError};
use cerise_merkle::{PAGE_SPAN_BYTES, Verifier, VerifyError};

use crate::blob::{Blob, whole_blocks};
use crate::{BlobStore, StoreError};

/// The most that one read returns.
pub const MAX_READ_BYTES: usize = 1 << 20;
const HASHED_BLOCK: u64 = cerise_merkle::BLOCK_BYTES as u64;

/// An open blob. It stays readable if the blob is deleted or replaced.
pub struct BlobReader {
    blob: Rc<Blob>,
    verifier: Verifier,
}

impl BlobReader {
    pub(crate) fn new<D: GrowableDevice>(
        store: &mut BlobStore<D>,
        blob: Rc<Blob>,
    ) -> Result<Self, StoreError> {
        let summary_bytes = blob.shape.summary_bytes() as usize;
        let summary = read_tree(&mut store.ledger, &blob, blob.summary_offset(), summary_bytes)?;
        let verifier = Verifier::new(blob.id, blob.shape, summary).map_err(condemn(&blob))?;
        Ok(Self { blob, verifier })
    }

    pub fn size_bytes(&self) -> u64 {
        self.blob.size_bytes()
    }

    /// Only the end of the blob and [`MAX_READ_BYTES`] cut the result short. `store` must be the
    /// one that made this reader.
    pub fn read<'store, D: GrowableDevice>(
        &mut self,
        store: &'store mut BlobStore<D>,
        offset: u64,
        length: usize,
    ) -> Result<&'store [u8], StoreError> {
        let Self { blob, verifier } = self;
        let BlobStore { ledger, scratch, .. } = store;
        let length =
            blob.size_bytes().saturating_sub(offset).min(length.min(MAX_READ_BYTES) as u64);
        if length == 0 {
            return Ok(&[]);
        }
        let start = offset - offset % HASHED_BLOCK;
        let end = (offset + length).next_multiple_of(HASHED_BLOCK).min(blob.size_bytes());
        scratch.resize(whole_blocks(end - start) as usize, 0);
        ledger.read(&blob.allocation, start, scratch)?;

        let (mut at, mut unverified) = (start, scratch.split_at((end - start) as usize).0);
        while !unverified.is_empty() {
            let page = at / PAGE_SPAN_BYTES;
            if !verifier.has_page(page) {
                let page_bytes = blob.shape.page_bytes(page);
                let digests = read_tree(ledger, blob, blob.page_offset(page), page_bytes)?;
                verifier.load_page(page, digests).map_err(condemn(blob))?;
            }
            let covered = (PAGE_SPAN_BYTES - at % PAGE_SPAN_BYTES).min(end - at);
            let (blocks, rest) = unverified.split_at(covered as usize);
            verifier.verify(at / HASHED_BLOCK, blocks).map_err(condemn(blob))?;
            (at, unverified) = (at + covered, rest);
        }
        Ok(scratch.split_at((offset - start) as usize).1.split_at(length as usize).0)
    }
}

/// Reads a part of the tree, which need not start or end with a block.
fn read_tree<D: GrowableDevice>(
    ledger: &mut Ledger<D>,
    blob: &Blob,
    offset: u64,
    length: usize,
) -> Result<Vec<u8>, LedgerError> {
    if length == 0 {
        return Ok(Vec::new());
    }
    let skipped = offset as usize % cerise_ledger::BLOCK_BYTES;
    let mut bytes = alloc::vec![0; whole_blocks((skipped + length) as u64) as usize];
    ledger.read(&blob.allocation, offset - skipped as u64, &mut bytes)?;
    bytes.drain(..skipped);
    bytes.truncate(length);
    Ok(bytes)
}

/// Remembers the failure, so that the blob counts as missing and is fetched again.
fn condemn(blob: &Blob) -> impl FnOnce(VerifyError) -> StoreError {
    |cause| {
        blob.is_corrupt.set(true);
        StoreError::Corrupt { id: blob.id, cause }
    }
}
