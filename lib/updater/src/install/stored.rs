//! Opens a package that is whole in the store, with no repository and no network.

use cerise_component::Namespace;
use cerise_fidl::create_proxy;
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy};
use cerise_fidl_pkg::fuchsia_pkg::{
    BlobInfo, BlobInfoIteratorMarker, GcProtection, NeededBlobsMarker, NeededBlobsProxy,
    PackageCacheMarker,
};
use cerise_url::PinnedPackageUrl;
use cerise_zx::Status;

/// `UNAVAILABLE` if any blob is missing.
pub(crate) async fn open(
    namespace: &Namespace,
    url: &PinnedPackageUrl,
) -> Result<DirectoryProxy, Status> {
    let cache = namespace.connect::<PackageCacheMarker>()?;
    let (needed, needed_end) = create_proxy::<NeededBlobsMarker>()?;
    let (directory, directory_end) = create_proxy::<DirectoryMarker>()?;
    let meta_far = BlobInfo { blob_id: url.hash.into(), length: 0 };
    let get = cache.get(&meta_far, GcProtection::OpenPackageTracking, needed_end, directory_end);
    // The cache closes the channel when it needs nothing, so only its reply tells how this went.
    _ = supply_nothing(needed).await;
    get.await?.map(|()| directory)
}

/// Closing `needed` fails the `Get`, unless the cache has found the package whole by then.
async fn supply_nothing(needed: NeededBlobsProxy) -> Result<(), Status> {
    if let Ok(None) = needed.open_meta_blob().await? {
        let (missing, missing_end) = create_proxy::<BlobInfoIteratorMarker>()?;
        needed.get_missing_blobs(missing_end)?;
        if missing.next().await?.is_empty() {
            needed.on_closed().await;
        }
    }
    Ok(())
}
