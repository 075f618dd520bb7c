//! How one block of one level is hashed.

use alloc::vec::Vec;

use cerise_sha256::Sha256;

use crate::{BLOCK_BYTES, Hash};

/// The digest of content block `index`. Only the last block may be short.
pub(crate) fn of_block(index: u64, block: &[u8]) -> Hash {
    digest(0, index, block.len(), block)
}

/// The digest of page `index`.
pub(crate) fn of_page(index: u64, page: &[u8]) -> Hash {
    digest(1, index, BLOCK_BYTES, page)
}

/// The root above a summary of at least one digest.
pub(crate) fn of_summary(summary: &[u8]) -> Hash {
    let mut digests = summary.to_vec();
    let mut level = 2;
    while digests.len() > Hash::BYTES {
        digests = (0..)
            .zip(digests.chunks(BLOCK_BYTES))
            .flat_map(|(index, block)| *digest(level, index, BLOCK_BYTES, block).as_bytes())
            .collect::<Vec<u8>>();
        level += 1;
    }
    digests.first_chunk().map_or_else(of_nothing, |root| Hash::from_bytes(*root))
}

/// The root of empty content, the one block that is not padded.
pub(crate) fn of_nothing() -> Hash {
    Hash::from_bytes(Sha256::of(&[&[0; 12]]))
}

fn digest(level: u64, index: u64, stated_bytes: usize, block: &[u8]) -> Hash {
    static ZEROS: [u8; 512] = [0; 512];
    let mut hasher = Sha256::default();
    hasher.update(&((index * BLOCK_BYTES as u64) | level).to_le_bytes());
    hasher.update(&(stated_bytes as u32).to_le_bytes());
    hasher.update(block);
    let mut padding = BLOCK_BYTES.saturating_sub(block.len());
    while padding > 0 {
        let zeros = ZEROS.get(..padding).unwrap_or(&ZEROS);
        hasher.update(zeros);
        padding -= zeros.len();
    }
    Hash::from_bytes(hasher.finish())
}
