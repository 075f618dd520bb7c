//! `Get`, `NeededBlobs`, `GetSubpackage`, `Sync` and the indexes.

use alloc::vec::Vec;

use anyhow::{Context, Result, ensure};
use cerise_fidl::create_proxy;
use cerise_fidl_io::DirectoryMarker;
use cerise_fidl_pkg::fuchsia_pkg::GcProtection::{OpenPackageTracking, Retained};
use cerise_fidl_pkg::fuchsia_pkg::*;
use cerise_fidl_storage::cerise_blobs::StoreFailure;
use cerise_merkle::Hash;
use cerise_zx::Status;

use crate::client::{Cache, fill, granted, read};
use crate::package::Package;

pub async fn a_package_arrives_with_its_subpackage(cache: &Cache) -> Result<()> {
    let child = Package::new("child", None)?;
    let parent = Package::new("parent", Some(&child))?;
    let open_subpackage = async |name: &str| {
        let (directory, server) = create_proxy::<DirectoryMarker>()?;
        let url = PackageUrl { url: name.into() };
        let answer = cache.proxy.get_subpackage(&parent.hash.into(), &url, server).await?;
        anyhow::Ok(answer.map(|()| directory))
    };
    ensure!(open_subpackage("child").await?.err() == Some(GetSubpackageError::SuperpackageClosed));

    let directory = cache.get(&parent, OpenPackageTracking).await?;
    cache.proxy.sync().await??;
    ensure!(read(&directory).await? == parent.content);
    ensure!(read(&granted(open_subpackage("child").await?)?).await? == child.content);
    ensure!(open_subpackage("other").await?.err() == Some(GetSubpackageError::DoesNotExist));
    ensure_needs_nothing(cache, parent.hash).await
}

pub async fn base_and_cache_packages_are_listed_and_need_nothing(cache: &Cache) -> Result<()> {
    let ((base, base_end), (cached, cached_end)) = (create_proxy()?, create_proxy()?);
    cache.proxy.base_package_index(base_end)?;
    cache.proxy.cache_package_index(cached_end)?;
    let (base, cached) = (drain(base).await?, drain(cached).await?);
    ensure!(base.is_sorted_by_key(|entry| &entry.package_url.url));
    ensure!(base.iter().any(|entry| entry.package_url.url.ends_with("/delivery-tests")));
    for entry in &cached {
        ensure!(!base.contains(entry));
        cerise_runtime::println!("delivery-tests: cached: {}", entry.package_url.url);
    }
    for entry in base.into_iter().chain(cached) {
        ensure_needs_nothing(cache, entry.meta_far_blob_id.into()).await?;
    }
    Ok(())
}

pub async fn a_transfer_that_goes_wrong_says_how(cache: &Cache) -> Result<()> {
    let package = Package::new("unlucky", None)?;
    let early = cache.begin(package.hash, Retained)?;
    early.needed.get_missing_blobs(cerise_fidl::create_endpoints()?.1)?;
    early.ensure_failed(Status::BAD_STATE).await?;

    let unopened = cache.begin(package.hash, Retained)?;
    let claim = unopened.needed.blob_written(&package.hash.into()).await?;
    ensure!(claim == Err(BlobWrittenError::UnopenedBlob));
    unopened.ensure_failed(Status::BAD_STATE).await?;

    let wrong = cache.begin(package.hash, Retained)?;
    let writer = granted(wrong.needed.open_meta_blob().await?)?.context("no writer")?;
    ensure!(fill(*writer, b"something else").await? == Err(StoreFailure::Corrupt));
    let claim = wrong.needed.blob_written(&package.hash.into()).await?;
    ensure!(claim == Err(BlobWrittenError::NotWritten));
    wrong.ensure_failed(Status::BAD_STATE).await?;

    let aborted = cache.begin(package.hash, Retained)?;
    aborted.write_meta_far(&package).await?;
    aborted.needed.abort().await?;
    aborted.ensure_failed(Status::PEER_CLOSED).await?;
    ensure!(cache.survivors_of(&package).await? == 0);
    Ok(())
}

async fn ensure_needs_nothing(cache: &Cache, package: Hash) -> Result<()> {
    let get = cache.begin(package, OpenPackageTracking)?;
    ensure!(get.needed.on_closed().await == Status::OK);
    Ok(get.reply.await??)
}

async fn drain(iterator: PackageIndexIteratorProxy) -> Result<Vec<PackageIndexEntry>> {
    let mut entries = Vec::new();
    while let batch @ [_, ..] = &iterator.next().await?[..] {
        entries.extend_from_slice(batch);
    }
    Ok(entries)
}
