//! Checks any block of a blob against its root, trusting nothing that was stored.

use alloc::vec::Vec;

use crate::shape::BLOCKS_PER_PAGE;
use crate::{BLOCK_BYTES, Hash, TreeShape, digest};

/// Holds a verified summary and the one page that was loaded last.
#[derive(Clone, Debug)]
pub struct Verifier {
    shape: TreeShape,
    summary: Vec<u8>,
    page: Option<(u64, Vec<u8>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum VerifyError {
    #[error("the top of the Merkle tree does not match the root")]
    Summary,
    #[error("page {0} of the Merkle tree does not match the root")]
    Page(u64),
    #[error("block {0} does not match the Merkle tree")]
    Block(u64),
}

impl Verifier {
    pub fn new(root: Hash, shape: TreeShape, summary: Vec<u8>) -> Result<Self, VerifyError> {
        let needs_check = !summary.is_empty() || shape.content_bytes() == 0;
        if summary.len() as u64 != shape.summary_bytes()
            || (needs_check && digest::of_summary(&summary) != root)
        {
            return Err(VerifyError::Summary);
        }
        // In a small tree the root itself stands in for the missing levels.
        let summary = if summary.is_empty() { root.as_bytes().to_vec() } else { summary };
        let page = (shape.all_pages_bytes() == 0).then(|| (0, root.as_bytes().to_vec()));
        Ok(Self { shape, summary, page })
    }

    pub fn has_page(&self, index: u64) -> bool {
        self.page.as_ref().is_some_and(|(loaded, _)| *loaded == index)
    }

    pub fn load_page(&mut self, index: u64, page: Vec<u8>) -> Result<(), VerifyError> {
        if page.len() != self.shape.page_bytes(index)
            || nth_digest(&self.summary, index)
                .is_none_or(|expected| expected != digest::of_page(index, &page))
        {
            return Err(VerifyError::Page(index));
        }
        self.page = Some((index, page));
        Ok(())
    }

    /// Checks consecutive blocks, all of which the loaded page must cover.
    pub fn verify(&self, first_block: u64, content: &[u8]) -> Result<(), VerifyError> {
        for (index, block) in (first_block..=u64::MAX).zip(content.chunks(BLOCK_BYTES)) {
            let expected = self
                .page
                .as_ref()
                .filter(|(loaded, _)| *loaded == index / BLOCKS_PER_PAGE)
                .and_then(|(_, page)| nth_digest(page, index % BLOCKS_PER_PAGE));
            if expected.is_none_or(|expected| expected != digest::of_block(index, block)) {
                return Err(VerifyError::Block(index));
            }
        }
        Ok(())
    }
}

fn nth_digest(digests: &[u8], index: u64) -> Option<Hash> {
    digests.as_chunks().0.get(usize::try_from(index).ok()?).copied().map(Hash::from_bytes)
}
