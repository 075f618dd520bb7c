//! Takes a package through `PackageCache.Get`, supplying whatever the cache asks for.

use alloc::vec::Vec;

use cerise_fidl::ServerEnd;
use cerise_fidl_io::DirectoryMarker;
use cerise_fidl_pkg::fuchsia_pkg::{
    BlobInfo, BlobInfoIteratorMarker, GcProtection, GetSubpackageError, NeededBlobsMarker,
    PackageUrl, ResolveError,
};
use cerise_merkle::Hash;
use cerise_url::RelativePackageUrl;
use cerise_zx::Status;
use futures::{StreamExt, TryStreamExt, stream};

use crate::blobs::{BlobFetcher, Opening};
use crate::downloads::CONCURRENT_DOWNLOADS;
use crate::failure::Failure;
use crate::lookup::Found;
use crate::{Requester, Resolver};

type Directory = ServerEnd<DirectoryMarker>;

impl Resolver {
    pub(crate) async fn fetch(
        &self,
        found: Found,
        protection: GcProtection,
        directory: Directory,
        requester: &Requester,
    ) -> Result<Hash, Failure> {
        let hash = found.hash();
        let (needed, server) = cerise_fidl::create_proxy::<NeededBlobsMarker>()?;
        let meta_far = BlobInfo { blob_id: hash.into(), length: 0 };
        let get = self.cache.get(&meta_far, protection, server, directory);
        let supplied = match &found {
            Found::OnDevice(_) => Ok(()),
            Found::InRepository(repository, _) => {
                BlobFetcher {
                    resolver: self,
                    repository,
                    needed: &needed,
                    requester,
                    package: hash,
                }
                .supply()
                .await
            }
        };
        // Closing aborts an unfinished `Get`. If the cache needed nothing it closed first, and so
        // failed our calls: its reply alone decides.
        drop(needed);
        match get.await? {
            Ok(()) => Ok(hash),
            Err(status) => Err(supplied.err().unwrap_or_else(|| cache_refused(hash, status))),
        }
    }

    pub(crate) async fn open_subpackage(
        &self,
        superpackage: Hash,
        url: &RelativePackageUrl,
        directory: Directory,
    ) -> Result<Hash, Failure> {
        let (id, name) = (superpackage.into(), url.name.as_str());
        let opened = self.cache.get_subpackage(&id, &PackageUrl { url: name.into() }, directory);
        opened.await?.map_err(|error| match error {
            GetSubpackageError::SuperpackageClosed => {
                Failure::new(ResolveError::InvalidContext, "its superpackage is no longer open")
            }
            GetSubpackageError::DoesNotExist => {
                Failure::new(ResolveError::PackageNotFound, "there is no such subpackage")
            }
            GetSubpackageError::Internal => Failure::internal("the subpackage cannot be read"),
        })?;
        Ok(self.inventory.find_subpackage(&id, name).await??.into())
    }
}

impl BlobFetcher<'_> {
    async fn supply(self) -> Result<(), Failure> {
        let package = self.package;
        self.ensure(package, Opening::MetaBlob).await?;
        let (missing, server) = cerise_fidl::create_proxy::<BlobInfoIteratorMarker>()?;
        let refused = |error: cerise_fidl::Error| cache_refused(package, error.into());
        self.needed.get_missing_blobs(server).map_err(refused)?;
        loop {
            let batch = missing.next().await.map_err(refused)?;
            if batch.is_empty() {
                return Ok(());
            }
            self.ensure_all(batch.into_iter().map(|blob| blob.blob_id.into()).collect()).await?;
        }
    }

    pub(crate) async fn ensure_all(self, blobs: Vec<Hash>) -> Result<(), Failure> {
        let ensure = |hash| self.ensure(hash, Opening::Blob);
        stream::iter(blobs).map(Ok).try_for_each_concurrent(CONCURRENT_DOWNLOADS, ensure).await
    }
}

pub(crate) fn cache_refused(package: Hash, status: Status) -> Failure {
    Failure::internal(format_args!(
        "the package cache cannot read {package} as a package ({status}); its log says why"
    ))
}
