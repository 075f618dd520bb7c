//! Gets a release's packages into the blob store, and makes room for them first.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::pin::pin;
use core::time::Duration;

use cerise_component::Namespace;
use cerise_fidl::Discoverable;
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy, VmoFlags};
use cerise_fidl_paver::fuchsia_paver::Buffer;
use cerise_fidl_pkg::cerise_pkg::{
    self, FetchOutcome, FetcherMarker, FetcherProxy, InventoryMarker, MAX_LOANS, MeasureOutcome,
};
use cerise_fidl_pkg::fuchsia_pkg::{
    BlobIdIteratorMarker, GcProtection, PackageCacheMarker, ResolveError, RetainedPackagesMarker,
};
use cerise_fidl_pkg::fuchsia_space::ManagerMarker;
use cerise_fidl_pkg::serve_blob_ids;
use cerise_fidl_storage::cerise_blobs::Loan;
use cerise_update_package::{FILE_NAMES, ImageUrl, MAX_FILE_BYTES};
use cerise_url::{PackageUrl, PinnedPackageUrl};
use cerise_vfs::client;
use cerise_zx::Status;
use futures::future::{Either, join, pending, select};
use futures::{StreamExt, TryStreamExt, stream};

use super::stored;
use crate::failure::{Context, Failure, FailureReason, answer, failure, warn_if_failed};

/// Each report passes through several programs.
const PROGRESS_PAUSE: Duration = Duration::from_millis(250);
const CONCURRENT_PACKAGES: usize = 4;
/// As many of the longest URLs as fit one message.
const URLS_PER_MEASURE: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Collection {
    Allowed,
    /// A bootable slot has blobs that the collector would take for garbage.
    Forbidden,
}

pub(crate) struct Packages<'a> {
    namespace: &'a Namespace,
    collection: Collection,
}

impl<'a> Packages<'a> {
    pub(crate) fn new(namespace: &'a Namespace, collection: Collection) -> Self {
        Self { namespace, collection }
    }

    /// Those of the update package's files that the device reads.
    pub(crate) async fn read_update_files(
        &self,
        url: &PackageUrl,
    ) -> Result<BTreeMap<&'static str, Vec<u8>>, Failure> {
        let directory = match self.open(url).await {
            Err(failure) if failure.reason == FailureReason::OutOfSpace => {
                self.discard_downloads().await;
                self.open(url).await?
            }
            opened => opened?,
        };
        let mut files = BTreeMap::new();
        for name in FILE_NAMES {
            match client::read_file(&directory, name, MAX_FILE_BYTES).await {
                Err(Status::NOT_FOUND) => {}
                bytes => _ = files.insert(name, bytes.map_err(|status| unreadable(name, status))?),
            }
        }
        Ok(files)
    }

    /// A connection to the resolver, which may patch `bases` into new images.
    pub(crate) async fn fetcher(&self, bases: Vec<Buffer>) -> Result<FetcherProxy, Failure> {
        let fetcher = self.connect::<FetcherMarker>()?;
        let loans = bases.into_iter().take(MAX_LOANS as usize);
        let loans = loans.map(|Buffer { vmo, size }| Loan { content: vmo, size_bytes: size });
        fetcher.lend(loans.collect()).await.or_cannot("reach the resolver")?;
        Ok(fetcher)
    }

    /// Collects garbage, sparing what an earlier attempt got of `packages`. Gives the bytes that
    /// are left to download.
    pub(crate) async fn make_room_for(
        &self,
        fetcher: &FetcherProxy,
        packages: &[PinnedPackageUrl],
    ) -> Result<u64, Failure> {
        self.retain(packages).await.or_cannot("protect the release's packages")?;
        self.collect_garbage().await;
        let mut needed = 0u64;
        for batch in packages.chunks(URLS_PER_MEASURE) {
            let urls: Vec<String> = batch.iter().map(ToString::to_string).collect();
            match fetcher.measure(&urls).await.or_cannot("reach the resolver")? {
                MeasureOutcome::DownloadBytes(bytes) => needed = needed.saturating_add(bytes),
                MeasureOutcome::Failure(cause) => return Err(unresolved("the release", cause)),
            }
        }
        match self.free_bytes().await {
            Some(free) if free < needed => Err(failure(
                FailureReason::OutOfSpace,
                format!("the release needs at least {needed} bytes, and the store has {free} free"),
            )),
            _ => Ok(needed),
        }
    }

    /// Makes `packages` whole and durable, giving `count` the running total of bytes.
    pub(crate) async fn download(
        &self,
        fetcher: FetcherProxy,
        packages: &[PinnedPackageUrl],
        count: impl Fn(u64),
    ) -> Result<(), Failure> {
        let free_at_start = self.free_bytes().await;
        let fetch_one = async |url: &PinnedPackageUrl| {
            fetch(&fetcher, &url.clone().into(), GcProtection::Retained).await.map(drop)
        };
        let fetches =
            stream::iter(packages).map(Ok).try_for_each_concurrent(CONCURRENT_PACKAGES, fetch_one);
        let watch = async {
            let mut known = 0;
            while let Ok(bytes) = fetcher.watch_progress(known).await {
                known = bytes;
                count(bytes);
                cerise_zx::sleep(PROGRESS_PAUSE).await;
            }
            pending().await
        };
        let (Either::Left((fetched, _)) | Either::Right((fetched, _))) =
            select(pin!(watch), pin!(fetches)).await;
        fetched.map_err(|cause| match (cause.reason, free_at_start) {
            // Blobs travel compressed or as patches, so the measure can fall short of the room that they take.
            (FailureReason::OutOfSpace, Some(free)) => failure(
                cause.reason,
                format!(
                    "the release needs more than the {free} bytes that the store had free: {}",
                    cause.message
                ),
            ),
            _ => cause,
        })?;
        // No total is ever this one, so the reply comes at once.
        count(fetcher.watch_progress(u64::MAX).await.or_cannot("reach the resolver")?);
        answer(self.connect::<PackageCacheMarker>()?.sync().await).or_cannot("flush the blob store")
    }

    pub(crate) async fn read_image(&self, url: &ImageUrl) -> Result<Buffer, Failure> {
        // After the reboot, when R is written, the resolver may not know the repository.
        let directory = match stored::open(self.namespace, &url.package).await {
            Ok(directory) => directory,
            Err(_) => self.open(&url.package.clone().into()).await?,
        };
        let read = async {
            let vmo = client::file_memory(&directory, url.path.as_str(), VmoFlags::READ).await?;
            Ok::<_, Status>(Buffer { size: vmo.size()?, vmo })
        };
        read.await.map_err(|status| unreadable(&url.to_string(), status))
    }

    /// Frees what this attempt and earlier ones have downloaded.
    pub(crate) async fn discard_downloads(&self) {
        warn_if_failed(self.retain(&[]).await.or_cannot("release the retained packages"));
        self.collect_garbage().await;
    }

    async fn open(&self, url: &PackageUrl) -> Result<DirectoryProxy, Failure> {
        fetch(&self.connect::<FetcherMarker>()?, url, GcProtection::OpenPackageTracking).await
    }

    async fn retain(&self, packages: &[PinnedPackageUrl]) -> Result<(), Status> {
        let (iterator, server) = cerise_fidl::create_endpoints::<BlobIdIteratorMarker>()?;
        let retained = self.namespace.connect::<RetainedPackagesMarker>()?;
        let list = serve_blob_ids(server.into_stream(), packages.iter().map(|url| url.hash));
        Ok(join(retained.replace(iterator), list).await.0?)
    }

    /// A failure shows later, as a lack of space, or does not matter.
    async fn collect_garbage(&self) {
        if self.collection == Collection::Allowed {
            let collect =
                async { Ok::<_, Status>(self.namespace.connect::<ManagerMarker>()?.gc().await?) };
            if let outcome @ (Err(_) | Ok(Err(_))) = collect.await {
                log::warn!("cannot collect garbage: {outcome:?}");
            }
        }
    }

    async fn free_bytes(&self) -> Option<u64> {
        let inventory = self.connect::<InventoryMarker>().ok()?;
        Some(answer(inventory.get_usage().await).ok()?.free_bytes)
    }

    fn connect<P: Discoverable>(&self) -> Result<P::Proxy, Failure> {
        self.namespace.connect::<P>().or_cannot(&format!("reach {}", P::PROTOCOL_NAME))
    }
}

async fn fetch(
    fetcher: &FetcherProxy,
    url: &PackageUrl,
    protection: GcProtection,
) -> Result<DirectoryProxy, Failure> {
    let (directory, server) =
        cerise_fidl::create_proxy::<DirectoryMarker>().or_cannot("open a package")?;
    match fetcher
        .fetch(&url.to_string(), protection, server)
        .await
        .or_cannot("reach the resolver")?
    {
        FetchOutcome::Hash(_) => Ok(directory),
        FetchOutcome::Failure(cause) => Err(unresolved(&format!("package {}", url.name), cause)),
    }
}

fn unresolved(what: &str, cause: cerise_pkg::Failure) -> Failure {
    let reason = match cause.error {
        ResolveError::NoSpace => FailureReason::OutOfSpace,
        _ => FailureReason::DownloadFailed,
    };
    failure(reason, format!("cannot fetch {what}: {}", cause.reason))
}

fn unreadable(file: &str, status: Status) -> Failure {
    let reason = match status {
        Status::NOT_FOUND | Status::NOT_FILE | Status::FILE_BIG => FailureReason::InvalidUpdate,
        _ => FailureReason::Internal,
    };
    failure(reason, format!("cannot read the update's {file}: {status}"))
}
