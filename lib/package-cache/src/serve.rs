//! `fuchsia.pkg.PackageCache`.

use alloc::rc::Rc;
use alloc::string::ToString;
use alloc::vec::Vec;

use cerise_fidl::{Error, ServerEnd};
use cerise_fidl_io::DirectoryMarker;
use cerise_fidl_pkg::fuchsia_pkg::{
    self, GcProtection, GetSubpackageError, NeededBlobsRequestStream, PackageCacheRequest,
    PackageCacheRequestStream, PackageIndexEntry, PackageIndexIteratorRequest,
    PackageIndexIteratorRequestStream,
};
use cerise_merkle::Hash;
use cerise_url::RelativePackageUrl;
use cerise_zx::Status;
use futures::TryStreamExt;

use crate::needed::{Interruption, receive_loose_blobs, receive_package};
use crate::survey::Scrutiny;
use crate::{CacheError, PackageCache, PackageIndex};

/// On one connection. Further requests wait their turn in the channel.
const MAX_CONCURRENT_REQUESTS: usize = 1024;
/// So many of the longest URLs fit in a message.
const INDEX_BATCH: usize = 12;

type Directory = ServerEnd<DirectoryMarker>;

impl PackageCache {
    /// Serves `fuchsia.pkg.PackageCache`.
    pub async fn serve(self: Rc<Self>, stream: PackageCacheRequestStream) -> Result<(), Error> {
        stream.try_for_each_concurrent(MAX_CONCURRENT_REQUESTS, |it| self.answer(it)).await
    }

    async fn answer(&self, request: PackageCacheRequest) -> Result<(), Error> {
        match request {
            PackageCacheRequest::Get {
                meta_far_blob,
                gc_protection,
                needed_blobs,
                dir,
                responder,
            } => {
                let (package, needed) = (meta_far_blob.blob_id.into(), needed_blobs.into_stream());
                responder.send(self.get(package, gc_protection, needed, dir).await)?;
            }
            PackageCacheRequest::WriteBlobs { needed_blobs, .. } => {
                let mut needed = needed_blobs.into_stream();
                if let Err(interruption) = receive_loose_blobs(self, &mut needed).await {
                    close_unfinished(&needed, interruption);
                }
            }
            PackageCacheRequest::GetSubpackage { superpackage, subpackage, dir, responder } => {
                responder
                    .send(self.get_subpackage(superpackage.into(), &subpackage.url, dir).await)?;
            }
            PackageCacheRequest::BasePackageIndex { iterator, .. } => {
                serve_index(&self.system.base, iterator.into_stream()).await;
            }
            PackageCacheRequest::CachePackageIndex { iterator, .. } => {
                serve_index(&self.system.cache, iterator.into_stream()).await;
            }
            PackageCacheRequest::Sync { responder } => {
                let synced = async { Ok(self.store.proxy.sync().await??) };
                responder.send(synced.await.map_err(report_internal))?;
            }
            PackageCacheRequest::SetUpgradableUrls { pinned_urls, responder } => {
                responder.send(self.set_upgradable(&pinned_urls).await)?;
            }
            PackageCacheRequest::Unrecognized { ordinal } => {
                log::warn!("PackageCache has no method {ordinal:#x}");
            }
        }
        Ok(())
    }

    async fn get(
        &self,
        hash: Hash,
        protection: GcProtection,
        mut needed: NeededBlobsRequestStream,
        directory: Directory,
    ) -> Result<(), Status> {
        let hold = self.in_use.hold(hash);
        let is_tracked = protection == GcProtection::OpenPackageTracking;
        if !(is_tracked && self.is_known_whole(hash).await) {
            let scrutiny = if is_tracked { Scrutiny::Presence } else { Scrutiny::Content };
            if let Err(interruption) = receive_package(self, hash, scrutiny, &mut needed).await {
                drop((hold, directory));
                close_unfinished(&needed, interruption);
                return Err(Status::UNAVAILABLE);
            }
        }
        needed.control_handle().shutdown_with_epitaph(Status::OK);
        let package = if is_tracked {
            self.open_tracked(hash).await
        } else {
            self.open_untracked(hash).await
        };
        package.map_err(report_internal)?.serve(directory);
        Ok(())
    }

    async fn is_known_whole(&self, package: Hash) -> bool {
        self.in_use.get(package).is_some()
            || self.system.packages().any(|known| known == package)
            || (self.is_upgradable(package) && self.is_whole(package).await)
    }

    async fn get_subpackage(
        &self,
        superpackage: Hash,
        name: &str,
        directory: Directory,
    ) -> Result<(), GetSubpackageError> {
        let url: RelativePackageUrl = name.parse().or(Err(GetSubpackageError::DoesNotExist))?;
        self.open_subpackage(superpackage, &url).await?.serve(directory);
        Ok(())
    }
}

fn report_internal(error: CacheError) -> Status {
    error.report();
    Status::INTERNAL
}

fn close_unfinished(needed: &NeededBlobsRequestStream, interruption: Interruption) {
    match interruption {
        Interruption::Closed => {}
        // A client that has gone needs no reply.
        Interruption::Aborted(responder) => {
            let _ = responder.send();
        }
        fault => {
            log::warn!("a transfer of blobs failed: {fault}");
            needed.control_handle().shutdown_with_epitaph(Status::BAD_STATE);
        }
    }
}

/// A fault on the iterator ends the iterator alone.
async fn serve_index(index: &PackageIndex, mut iterator: PackageIndexIteratorRequestStream) {
    let entry = |(url, &hash): (&cerise_url::PackageUrl, &Hash)| PackageIndexEntry {
        package_url: fuchsia_pkg::PackageUrl { url: url.to_string() },
        meta_far_blob_id: hash.into(),
    };
    let mut entries: Vec<_> = index.iter().map(entry).collect();
    entries.sort_unstable_by(|a, b| a.package_url.url.cmp(&b.package_url.url));
    let mut batches = entries.chunks(INDEX_BATCH);
    while let Some(Ok(PackageIndexIteratorRequest::Next { responder })) = iterator.next().await {
        let batch = batches.next().unwrap_or_default();
        if responder.send(batch).is_err() || batch.is_empty() {
            break;
        }
    }
}
