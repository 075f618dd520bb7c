//! Learns how much a set of packages would download, so that progress has a true total.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl_pkg::cerise_pkg::MissingBlob;
use cerise_fidl_pkg::fuchsia_pkg::{MAX_BATCH, NeededBlobsMarker};
use cerise_merkle::Hash;
use futures::{StreamExt, stream};

use crate::blobs::{BlobFetcher, http_failure};
use crate::downloads::CONCURRENT_DOWNLOADS;
use crate::failure::Failure;
use crate::fetch::cache_refused;
use crate::repository::Staleness;
use crate::{Requester, Resolver};

impl Resolver {
    pub(crate) async fn measure(
        &self,
        urls: &[String],
        requester: &Requester,
    ) -> Result<u64, Failure> {
        let (needed, server) = cerise_fidl::create_proxy::<NeededBlobsMarker>()?;
        self.cache.write_blobs(server)?;
        // What this downloads is no part of the total, so it must not count as progress.
        let requester = &Requester { loans: requester.loans.clone(), ..Requester::default() };
        let mut sources = BTreeMap::new();
        for url in urls {
            let url = url.parse()?;
            let (repository, package) = self.find_in_repository(&url, Staleness::Refused).await?;
            let fetcher = BlobFetcher {
                resolver: self,
                repository: &repository,
                needed: &needed,
                requester,
                package,
            };
            for blob in self.missing_content(fetcher).await? {
                let patch_bytes = fetcher.patch_for(blob).await.map(|patch| patch.size_bytes);
                sources.insert(blob, (repository.clone(), patch_bytes));
            }
        }
        let lengths = stream::iter(sources).map(|(blob, (repository, patch_bytes))| async move {
            if patch_bytes.is_some() {
                return Ok(patch_bytes);
            }
            let url = repository.blob_url(blob);
            self.http.length_of(&url).await.map_err(|error| http_failure(error).about(url))
        });
        let mut lengths = lengths.buffer_unordered(CONCURRENT_DOWNLOADS);
        let mut total_bytes = 0u64;
        while let Some(length) = lengths.next().await {
            total_bytes = total_bytes.saturating_add(length?.unwrap_or(0));
        }
        Ok(total_bytes)
    }

    /// Stores the package's `meta.far`s, level by level, until all that is missing is known.
    async fn missing_content(&self, fetcher: BlobFetcher<'_>) -> Result<Vec<Hash>, Failure> {
        let mut fetched = BTreeSet::new();
        loop {
            let (mut meta_fars, mut content) = (Vec::new(), Vec::new());
            for MissingBlob { id, is_meta_far } in self.list_missing(fetcher.package).await? {
                if is_meta_far { &mut meta_fars } else { &mut content }.push(Hash::from(id));
            }
            if meta_fars.is_empty() {
                return Ok(content);
            }
            if !meta_fars.iter().all(|&hash| fetched.insert(hash)) {
                return Err(Failure::internal("a meta.far was collected; retain packages first"));
            }
            fetcher.ensure_all(meta_fars).await?;
        }
    }

    async fn list_missing(&self, package: Hash) -> Result<Vec<MissingBlob>, Failure> {
        let mut missing: Vec<MissingBlob> = Vec::new();
        loop {
            // Each batch starts with the last blob of the one before, if that is still missing.
            let first = missing.pop().map_or(Hash::from_bytes([0; _]).into(), |blob| blob.id);
            let batch = self.inventory.list_missing(&package.into(), &first).await?;
            let batch = batch.map_err(|status| cache_refused(package, status))?;
            let is_last = batch.len() < MAX_BATCH as usize;
            missing.extend(batch);
            if is_last {
                return Ok(missing);
            }
        }
    }
}
