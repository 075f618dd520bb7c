//! Streams one blob from a mirror into the store, resuming where a connection broke.

use alloc::boxed::Box;

use cerise_fidl_net::cerise_http::{FetchError, Method};
use cerise_fidl_pkg::fuchsia_pkg::{BlobWriter, NeededBlobsProxy, OpenBlobError, ResolveError};
use cerise_fidl_storage::cerise_blobs::StoreFailure;
use cerise_merkle::Hash;

use crate::failure::Failure;
use crate::http::{Download, HttpError};
use crate::patches::Patch;
use crate::repository::Repository;
use crate::sink::Sink;
use crate::{Requester, Resolver};

/// Which call of `NeededBlobs` opens a blob.
#[derive(Clone, Copy)]
pub(crate) enum Opening {
    MetaBlob,
    Blob,
}

/// Downloads into one `NeededBlobs` connection.
#[derive(Clone, Copy)]
pub(crate) struct BlobFetcher<'a> {
    pub resolver: &'a Resolver,
    pub repository: &'a Repository,
    pub needed: &'a NeededBlobsProxy,
    pub requester: &'a Requester,
    /// The package whose patches may serve.
    pub package: Hash,
}

enum Interruption {
    Http(HttpError),
    Store(StoreFailure),
    Other(Failure),
}

impl BlobFetcher<'_> {
    /// Returns once the store has the blob, whoever put it there.
    pub async fn ensure(self, hash: Hash, opening: Opening) -> Result<(), Failure> {
        let _turn = self.resolver.downloads.turn_for(hash).await;
        let Some(mut writer) = self.open(hash, opening).await? else { return Ok(()) };
        if let Some(patch) = self.patch_for(hash).await {
            let Err(failure) = self.apply(patch, *writer).await else {
                self.resolver.events.borrow_mut().patched_blobs += 1;
                return self.hand_in(hash).await;
            };
            log::warn!("fetching the whole blob, since its patch failed: {failure}");
            self.resolver.events.borrow_mut().failed_patches += 1;
            let Some(fresh) = self.open(hash, opening).await? else { return Ok(()) };
            writer = fresh;
        }
        self.download(&self.repository.blob_url(hash), Sink::new(*writer, u64::MAX)).await?;
        self.hand_in(hash).await
    }

    async fn apply(self, patch: Patch, writer: BlobWriter) -> Result<(), Failure> {
        let sink = Sink::new(writer, patch.size_bytes);
        sink.expect_patch(patch.base).await?;
        self.download(&patch.url, sink).await
    }

    async fn hand_in(self, hash: Hash) -> Result<(), Failure> {
        self.needed.blob_written(&hash.into()).await?.map_err(|error| {
            Failure::internal(format_args!("the package cache did not take {hash}: {error:?}"))
        })
    }

    async fn open(self, hash: Hash, opening: Opening) -> Result<Option<Box<BlobWriter>>, Failure> {
        let opened = match opening {
            Opening::MetaBlob => self.needed.open_meta_blob().await?,
            Opening::Blob => self.needed.open_blob(&hash.into(), false).await?,
        };
        opened.map_err(|error| match error {
            OpenBlobError::OutOfSpace => Failure::new(ResolveError::NoSpace, "the store is full"),
            _ => Failure::new(ResolveError::Io, format_args!("cannot store {hash}: {error:?}")),
        })
    }

    async fn download(self, url: &str, sink: Sink) -> Result<(), Failure> {
        self.persevere(url, sink).await.map_err(|failure| failure.about(url))
    }

    async fn persevere(self, url: &str, mut sink: Sink) -> Result<(), Failure> {
        let mut retries = self.resolver.http.retries();
        loop {
            let start = sink.written_bytes;
            match self.transfer(url, &mut sink).await {
                Ok(()) => return Ok(()),
                Err(Interruption::Http(error)) => {
                    if sink.written_bytes > start {
                        retries = self.resolver.http.retries();
                    }
                    retries.after(error).await.map_err(http_failure)?;
                }
                Err(Interruption::Store(failure)) => {
                    return Err(self.store_failure(failure, sink.content_bytes()).await);
                }
                Err(Interruption::Other(failure)) => return Err(failure),
            }
        }
    }

    /// One request's worth. The store says when the blob is whole; the server's word does not count.
    async fn transfer(self, url: &str, sink: &mut Sink) -> Result<(), Interruption> {
        let http = &self.resolver.http;
        let download = http.start(Method::Get, url, sink.written_bytes).await?;
        loop {
            let length = http.read(&download).await?;
            if length == 0 {
                return Err(early_end(&download));
            }
            let is_whole =
                sink.write(&download.buffer, length).await?.map_err(Interruption::Store)?;
            self.requester
                .downloaded_bytes
                .update(|bytes| *bytes = bytes.saturating_add(length.into()));
            self.resolver.events.borrow_mut().downloaded_bytes += u64::from(length);
            if is_whole {
                return Ok(());
            }
        }
    }

    async fn store_failure(self, failure: StoreFailure, content_bytes: Option<u64>) -> Failure {
        let reason = match failure {
            StoreFailure::NoSpace => return self.no_space(content_bytes).await,
            StoreFailure::Corrupt => "the blob is corrupt: it does not match its Merkle root",
            StoreFailure::Unsupported => "the store does not take this type or size of blob",
            StoreFailure::NoMemory => "the store has run out of memory",
            _ => "the store cannot write to the disk",
        };
        Failure::new(ResolveError::Io, reason)
    }

    async fn no_space(self, content_bytes: Option<u64>) -> Failure {
        let usage = self.resolver.inventory.get_usage().await.ok().and_then(Result::ok);
        match content_bytes.zip(usage) {
            Some((needed, usage)) => Failure::new(
                ResolveError::NoSpace,
                format_args!(
                    "the blob needs {needed} bytes, and the store has {} free",
                    usage.free_bytes
                ),
            ),
            None => Failure::new(ResolveError::NoSpace, "the store is full"),
        }
    }
}

/// A body of no stated length ends when its connection does, so a broken one looks whole.
fn early_end(download: &Download) -> Interruption {
    match download.length {
        None => HttpError::Fetch(FetchError::BodyTruncated).into(),
        Some(_) => Failure::new(ResolveError::UnavailableBlob, "the file is too short").into(),
    }
}

pub(crate) fn http_failure(error: HttpError) -> Failure {
    match error {
        HttpError::Status(401 | 403) => Failure::new(ResolveError::AccessDenied, error),
        _ => Failure::new(ResolveError::UnavailableBlob, error),
    }
}

impl From<HttpError> for Interruption {
    fn from(error: HttpError) -> Self {
        Self::Http(error)
    }
}

impl From<Failure> for Interruption {
    fn from(failure: Failure) -> Self {
        Self::Other(failure)
    }
}
