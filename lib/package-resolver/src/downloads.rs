//! Limits downloads across all requests, and lets only one of them at a time work on a blob. The
//! others then find it stored.

use alloc::collections::BTreeSet;

use cerise_merkle::Hash;
use cerise_watch::Watched;

/// Hides the round trips of small blobs. Each download holds up to 1 MiB of buffers.
pub(crate) const CONCURRENT_DOWNLOADS: usize = 4;

#[derive(Default)]
pub(crate) struct Downloads(Watched<BTreeSet<Hash>>);

/// Ends when dropped.
pub(crate) struct Turn<'a> {
    downloads: &'a Downloads,
    blob: Hash,
}

impl Downloads {
    pub fn running(&self) -> usize {
        self.0.read(BTreeSet::len)
    }

    pub async fn turn_for(&self, blob: Hash) -> Turn<'_> {
        let claim = |running: &mut BTreeSet<Hash>| {
            let is_ours = running.len() < CONCURRENT_DOWNLOADS && running.insert(blob);
            is_ours.then(|| Turn { downloads: self, blob })
        };
        self.0.wait_for(claim).await
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.downloads.0.update(|running| running.remove(&self.blob));
    }
}
