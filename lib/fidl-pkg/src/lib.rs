//! The protocols of the package cache and the package resolver.
#![no_std]

extern crate alloc;

use cerise_fidl::Error;
use cerise_merkle::Hash;

cerise_fidl::include_bindings!();

impl From<Hash> for fuchsia_pkg::BlobId {
    fn from(hash: Hash) -> Self {
        Self { merkle_root: *hash.as_bytes() }
    }
}

impl From<fuchsia_pkg::BlobId> for Hash {
    fn from(id: fuchsia_pkg::BlobId) -> Self {
        Self::from_bytes(id.merkle_root)
    }
}

/// Hands out `hashes` to `RetainedPackages.Replace` or `RetainedBlobs.Replace`. Await both together.
pub async fn serve_blob_ids(
    mut iterator: fuchsia_pkg::BlobIdIteratorRequestStream,
    hashes: impl IntoIterator<Item = Hash>,
) -> Result<(), Error> {
    let mut ids = hashes.into_iter().map(fuchsia_pkg::BlobId::from);
    while let Some(request) = iterator.next().await {
        let fuchsia_pkg::BlobIdIteratorRequest::Next { responder } = request?;
        let batch: alloc::vec::Vec<_> =
            ids.by_ref().take(fuchsia_pkg::MAX_BATCH as usize).collect();
        responder.send(&batch)?;
        if batch.is_empty() {
            break;
        }
    }
    Ok(())
}
