//! The client's side of `Get`, a step at a time.

use std::collections::BTreeSet;

use cerise_fidl::{Error, create_proxy};
use cerise_fidl_io::DirectoryProxy;
use cerise_fidl_pkg::fuchsia_pkg::*;
use cerise_merkle::Hash;
use cerise_zx::Status;
use futures::FutureExt;
use futures::future::LocalBoxFuture;

use crate::device::{Device, connect};

pub struct Get<'a> {
    device: &'a Device,
    hash: Hash,
    pub needed: NeededBlobsProxy,
    pub directory: DirectoryProxy,
    pub reply: LocalBoxFuture<'static, Result<Result<(), Status>, Error>>,
}

impl Device {
    pub fn proxy(&self) -> PackageCacheProxy {
        connect(|stream| self.cache.clone().serve(stream))
    }

    pub fn begin(&self, hash: Hash, protection: GcProtection) -> Get<'_> {
        let (needed, needed_server) = create_proxy().unwrap();
        let (directory, server) = create_proxy().unwrap();
        let meta_far = BlobInfo { blob_id: hash.into(), length: 0 };
        let reply = self.proxy().get(&meta_far, protection, needed_server, server).boxed_local();
        Get { device: self, hash, needed, directory, reply }
    }

    /// Opens a package that needs no blobs.
    pub async fn open(&self, hash: Hash) -> DirectoryProxy {
        let get = self.begin(hash, GcProtection::OpenPackageTracking);
        assert_eq!(get.needed.on_closed().await, Status::OK);
        get.reply.await.unwrap().unwrap();
        get.directory
    }

    /// Returns the directory, and the blobs that the cache asked for after the `meta.far`.
    pub async fn get(&self, hash: Hash, protection: GcProtection) -> (DirectoryProxy, Vec<Hash>) {
        let get = self.begin(hash, protection);
        get.write_meta_far().await;
        get.finish().await
    }

    pub async fn fill(&self, writer: BlobWriter, hash: Hash) {
        let blob = self.workshop.delivery_blob(hash);
        let (buffer, proxy) = (writer.buffer, writer.writer.into_proxy());
        for piece in blob.chunks(writer.buffer_bytes as usize) {
            buffer.write(piece, 0).unwrap();
            proxy.write(0, piece.len() as u32).await.unwrap().unwrap();
        }
    }
}

impl Get<'_> {
    pub async fn write_meta_far(&self) {
        if let Some(writer) = self.needed.open_meta_blob().await.unwrap().unwrap() {
            self.device.fill(*writer, self.hash).await;
            self.needed.blob_written(&self.hash.into()).await.unwrap().unwrap();
        }
    }

    pub fn list(&self) -> BlobInfoIteratorProxy {
        let (iterator, server) = create_proxy().unwrap();
        self.needed.get_missing_blobs(server).unwrap();
        iterator
    }

    pub async fn write(&self, hash: Hash) {
        if let Some(writer) = self.needed.open_blob(&hash.into(), false).await.unwrap().unwrap() {
            self.device.fill(*writer, hash).await;
            self.needed.blob_written(&hash.into()).await.unwrap().unwrap();
        }
    }

    pub async fn finish(self) -> (DirectoryProxy, Vec<Hash>) {
        let (iterator, mut asked) = (self.list(), Vec::new());
        loop {
            let batch = hashes(iterator.next().await.unwrap());
            if batch.is_empty() {
                break;
            }
            for &hash in &batch {
                self.write(hash).await;
            }
            asked.extend(batch);
        }
        assert_eq!(self.needed.on_closed().await, Status::OK);
        self.reply.await.unwrap().unwrap();
        (self.directory, asked)
    }

    pub async fn assert_failed_with(self, epitaph: Status) {
        assert_eq!(self.needed.on_closed().await, epitaph);
        assert_eq!(self.reply.await.unwrap(), Err(Status::UNAVAILABLE));
        self.directory.on_closed().await;
    }
}

pub fn hashes(blobs: Vec<BlobInfo>) -> BTreeSet<Hash> {
    blobs.into_iter().map(|blob| blob.blob_id.into()).collect()
}
