//! What keeps a blob from the garbage collector, and for how long.

use alloc::format;

use anyhow::{Result, ensure};
use cerise_fidl::create_endpoints;
use cerise_fidl_pkg::fuchsia_pkg::GcProtection::{OpenPackageTracking, Retained};
use cerise_fidl_pkg::fuchsia_pkg::{BlobIdIteratorMarker, PackageUrl, SetUpgradableUrlsError};
use cerise_fidl_pkg::serve_blob_ids;
use cerise_zx::Status;
use futures::future::try_join;

use crate::client::{Cache, granted, read, write};
use crate::package::Package;

pub async fn an_open_or_arriving_package_is_kept(cache: &Cache) -> Result<()> {
    let package = Package::new("open", Some(&Package::new("inside-open", None)?))?;
    let get = cache.begin(package.hash, OpenPackageTracking)?;
    get.write_meta_far(&package).await?;
    ensure!(cache.survivors_of(&package).await? == 1);
    let directory = get.finish(&package).await?;
    ensure!(cache.survivors_of(&package).await? == package.blobs.len());
    ensure!(read(&directory).await? == package.content);
    drop(directory);
    // The cache may hear of the closing after it hears of a collection.
    while cache.survivors_of(&package).await? > 0 {}
    Ok(())
}

pub async fn the_retained_set_keeps_packages(cache: &Cache) -> Result<()> {
    let package = Package::new("retained", Some(&Package::new("inside-retained", None)?))?;
    let (iterator, server) = create_endpoints::<BlobIdIteratorMarker>()?;
    let listing = serve_blob_ids(server.into_stream(), [package.hash]);
    try_join(cache.retained_packages.replace(iterator), listing).await?;
    let _still_open = cache.get(&package, Retained).await?;
    ensure!(cache.survivors_of(&package).await? == package.blobs.len());
    cache.retained_packages.clear().await?;
    ensure!(cache.survivors_of(&package).await? == 0);
    Ok(())
}

pub async fn the_retained_set_keeps_loose_blobs(cache: &Cache) -> Result<()> {
    let package = Package::new("loose", None)?;
    let needed = cache.write_blobs()?;
    for &blob in package.blobs.keys() {
        write(&needed, &package, blob).await?;
    }
    ensure!(granted(needed.open_blob(&package.hash.into(), true).await?)?.is_some());
    ensure!(needed.open_meta_blob().await.is_err());
    ensure!(needed.on_closed().await == Status::BAD_STATE);

    let (iterator, server) = create_endpoints::<BlobIdIteratorMarker>()?;
    let listing = serve_blob_ids(server.into_stream(), [package.hash]);
    try_join(cache.retained_blobs.replace(iterator), listing).await?;
    ensure!(cache.survivors_of(&package).await? == 1);
    cache.retained_blobs.clear().await?;
    ensure!(cache.survivors_of(&package).await? == 0);
    Ok(())
}

pub async fn an_upgradable_url_keeps_its_latest_hash(cache: &Cache) -> Result<()> {
    let (old, new) = (Package::new("old", None)?, Package::new("new", None)?);
    let url = |name, package: &Package| PackageUrl {
        url: format!("fuchsia-pkg://fuchsia.com/{name}?hash={}", package.hash),
    };
    granted(cache.proxy.set_upgradable_urls(&[url("upgradable", &old)]).await?)?;
    cache.get(&old, Retained).await?;
    ensure!(cache.survivors_of(&old).await? == old.blobs.len());

    let with_a_base_package = [url("delivery-tests", &old), url("upgradable", &new)];
    let answer = cache.proxy.set_upgradable_urls(&with_a_base_package).await?;
    ensure!(answer == Err(SetUpgradableUrlsError::PartialSet));
    ensure!(cache.survivors_of(&old).await? == 0);
    Ok(())
}
