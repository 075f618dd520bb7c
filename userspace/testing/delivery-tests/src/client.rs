//! A client of the package cache, a step at a time.

use alloc::vec::Vec;

use anyhow::{Context, Result, anyhow, ensure};
use cerise_component::Namespace;
use cerise_delivery_blob::Header;
use cerise_fidl::create_proxy;
use cerise_fidl_io::DirectoryProxy;
use cerise_fidl_pkg::fuchsia_pkg::*;
use cerise_fidl_pkg::fuchsia_space::{ManagerMarker, ManagerProxy};
use cerise_fidl_storage::cerise_blobs::StoreFailure;
use cerise_merkle::Hash;
use cerise_zx::Status;
use futures::FutureExt;
use futures::future::LocalBoxFuture;

use crate::package::{FILE, Package};

pub struct Cache {
    pub proxy: PackageCacheProxy,
    pub retained_packages: RetainedPackagesProxy,
    pub retained_blobs: RetainedBlobsProxy,
    space: ManagerProxy,
}

pub struct Get {
    pub needed: NeededBlobsProxy,
    pub directory: DirectoryProxy,
    pub reply: LocalBoxFuture<'static, Result<Result<(), Status>, cerise_fidl::Error>>,
}

impl Cache {
    pub fn connect(namespace: &Namespace) -> Result<Self> {
        Ok(Self {
            proxy: namespace.connect::<PackageCacheMarker>()?,
            retained_packages: namespace.connect::<RetainedPackagesMarker>()?,
            retained_blobs: namespace.connect::<RetainedBlobsMarker>()?,
            space: namespace.connect::<ManagerMarker>()?,
        })
    }

    pub fn begin(&self, package: Hash, protection: GcProtection) -> Result<Get> {
        let ((needed, needed_end), (directory, end)) = (create_proxy()?, create_proxy()?);
        let meta_far = BlobInfo { blob_id: package.into(), length: 0 };
        let reply = self.proxy.get(&meta_far, protection, needed_end, end).boxed_local();
        Ok(Get { needed, directory, reply })
    }

    pub async fn get(&self, package: &Package, protection: GcProtection) -> Result<DirectoryProxy> {
        let get = self.begin(package.hash, protection)?;
        get.write_meta_far(package).await?;
        get.finish(package).await
    }

    pub fn write_blobs(&self) -> Result<NeededBlobsProxy> {
        let (needed, server) = create_proxy()?;
        self.proxy.write_blobs(server)?;
        Ok(needed)
    }

    /// Collects garbage, and then counts the package's blobs that the store still has.
    pub async fn survivors_of(&self, package: &Package) -> Result<usize> {
        granted(self.space.gc().await?)?;
        let (needed, mut count) = (self.write_blobs()?, 0);
        for &blob in package.blobs.keys() {
            count += usize::from(granted(needed.open_blob(&blob.into(), false).await?)?.is_none());
        }
        Ok(count)
    }
}

impl Get {
    pub async fn write_meta_far(&self, package: &Package) -> Result<()> {
        let writer = granted(self.needed.open_meta_blob().await?)?;
        deliver(
            &self.needed,
            *writer.context("the meta.far is stored already")?,
            package,
            package.hash,
        )
        .await
    }

    pub async fn finish(self, package: &Package) -> Result<DirectoryProxy> {
        let (iterator, server) = create_proxy::<BlobInfoIteratorMarker>()?;
        self.needed.get_missing_blobs(server)?;
        while let batch @ [_, ..] = &iterator.next().await?[..] {
            for BlobInfo { blob_id, .. } in batch {
                write(&self.needed, package, blob_id.clone().into()).await?;
            }
        }
        ensure!(self.needed.on_closed().await == Status::OK);
        self.reply.await??;
        Ok(self.directory)
    }

    pub async fn ensure_failed(self, epitaph: Status) -> Result<()> {
        ensure!(self.needed.on_closed().await == epitaph);
        ensure!(self.reply.await? == Err(Status::UNAVAILABLE));
        Ok(())
    }
}

/// Stores one of the package's blobs, which must be missing.
pub async fn write(needed: &NeededBlobsProxy, package: &Package, blob: Hash) -> Result<()> {
    let writer = granted(needed.open_blob(&blob.into(), false).await?)?;
    deliver(needed, *writer.context("the blob is stored already")?, package, blob).await
}

async fn deliver(
    needed: &NeededBlobsProxy,
    writer: BlobWriter,
    package: &Package,
    blob: Hash,
) -> Result<()> {
    let content = package.blobs.get(&blob).context("the cache asked for a foreign blob")?;
    ensure!(fill(writer, content).await? == Ok(true));
    granted(needed.blob_written(&blob.into()).await?)
}

/// Gives the writer's answer: whether the blob is whole.
pub async fn fill(writer: BlobWriter, content: &[u8]) -> Result<Result<bool, StoreFailure>> {
    let header = Header { payload_bytes: content.len() as u64, is_compressed: false };
    let blob = [&header.to_bytes(), content].concat();
    writer.buffer.write(&blob, 0)?;
    Ok(writer.writer.into_proxy().write(0, blob.len() as u32).await?)
}

pub async fn read(directory: &DirectoryProxy) -> Result<Vec<u8>> {
    Ok(cerise_vfs::client::read_file(directory, FILE, 4096).await?)
}

/// For the errors that methods declare, which have no message of their own.
pub fn granted<T>(answer: Result<T, impl core::fmt::Debug>) -> Result<T> {
    answer.map_err(|error| anyhow!("refused with {error:?}"))
}
