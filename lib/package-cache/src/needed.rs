//! `NeededBlobs`: takes in one package, in the order `meta.far`, list, content.

use alloc::vec::Vec;
use core::future::pending;
use core::pin::pin;

use cerise_fidl_pkg::fuchsia_pkg::{
    BlobInfo, BlobInfoIteratorNextResponder, BlobInfoIteratorRequest,
    BlobInfoIteratorRequestStream, BlobWrittenError, MAX_BATCH, NeededBlobsAbortResponder,
    NeededBlobsRequest, NeededBlobsRequestStream,
};
use cerise_fidl_storage::cerise_blobs::IfPresent;
use cerise_merkle::Hash;
use futures::future::{Either, select};

use crate::survey::{Scrutiny, Survey};
use crate::writers::Writers;
use crate::{CacheError, PackageCache};

/// Why a package did not arrive.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Interruption {
    #[error("the client closed its channel")]
    Closed,
    /// To be answered once all that the transfer held is let go.
    #[error("the client aborted")]
    Aborted(NeededBlobsAbortResponder),
    /// Dropping the request would close the channel, so it is kept until the epitaph is sent.
    #[error("the client made a request out of turn, or for a blob that is not needed")]
    OutOfTurn(NeededBlobsRequest),
    #[error("the client claimed a blob that it had not written: {0:?}")]
    FalseClaim(BlobWrittenError),
    #[error(transparent)]
    Cache(#[from] CacheError),
    #[error(transparent)]
    Channel(#[from] cerise_fidl::Error),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Meta,
    List,
    Content,
}

struct Transfer<'a> {
    package: Hash,
    phase: Phase,
    survey: Survey<'a>,
    writers: Writers<'a>,
    /// `None` before the content phase, and once it is drained or closed.
    iterator: Option<BlobInfoIteratorRequestStream>,
    unanswered: Option<BlobInfoIteratorNextResponder>,
}

/// Returns once the package is whole. The caller holds it, and closes `requests`.
pub(crate) async fn receive_package(
    cache: &PackageCache,
    package: Hash,
    scrutiny: Scrutiny,
    requests: &mut NeededBlobsRequestStream,
) -> Result<(), Interruption> {
    let mut transfer = Transfer {
        package,
        phase: Phase::Meta,
        survey: Survey::of(cache, package, scrutiny).await?,
        writers: Writers::new(&cache.store),
        iterator: None,
        unanswered: None,
    };
    while !transfer.is_complete() {
        let event = match select(requests.next(), pin!(transfer.next_listing())).await {
            Either::Left((request, _)) => Either::Left(request),
            Either::Right((listing, _)) => Either::Right(listing),
        };
        match event {
            Either::Left(request) => transfer.answer(request.ok_or(Interruption::Closed)??).await?,
            Either::Right(Some(responder)) => transfer.unanswered = Some(responder),
            Either::Right(None) => transfer.iterator = None,
        }
        transfer.answer_listing()?;
    }
    Ok(())
}

/// Stores whatever blobs the client brings, until it closes the channel.
pub(crate) async fn receive_loose_blobs(
    cache: &PackageCache,
    requests: &mut NeededBlobsRequestStream,
) -> Result<(), Interruption> {
    let mut writers = Writers::new(&cache.store);
    while let Some(request) = requests.next().await {
        match request? {
            NeededBlobsRequest::OpenBlob { blob_id, allow_existing, responder } => {
                responder.send(writers.open(blob_id.into(), if_present(allow_existing)).await)?;
            }
            NeededBlobsRequest::BlobWritten { blob_id, responder } => {
                let outcome = writers.finish(blob_id.into());
                responder.send(outcome)?;
                outcome.map_err(Interruption::FalseClaim)?;
            }
            other => return Err(Interruption::OutOfTurn(other)),
        }
    }
    Ok(())
}

impl Transfer<'_> {
    fn is_complete(&self) -> bool {
        self.phase == Phase::Content && self.survey.missing().is_empty() && self.iterator.is_none()
    }

    /// The client's next call of `Next`, or `None` once it has closed the iterator.
    async fn next_listing(&mut self) -> Option<BlobInfoIteratorNextResponder> {
        let (Some(iterator), None) = (&mut self.iterator, &self.unanswered) else {
            return pending().await;
        };
        let BlobInfoIteratorRequest::Next { responder } = iterator.next().await?.ok()?;
        Some(responder)
    }

    fn answer_listing(&mut self) -> Result<(), cerise_fidl::Error> {
        if self.unanswered.is_some()
            && let Some(news) = self.survey.take_news(MAX_BATCH as usize)
            && let Some(responder) = self.unanswered.take()
        {
            let info = |&blob: &Hash| BlobInfo { blob_id: blob.into(), length: 0 };
            responder.send(&news.iter().map(info).collect::<Vec<_>>())?;
            self.iterator.take_if(|_| news.is_empty());
        }
        Ok(())
    }

    async fn answer(&mut self, request: NeededBlobsRequest) -> Result<(), Interruption> {
        match (self.phase, request) {
            (Phase::Meta, NeededBlobsRequest::OpenMetaBlob { responder }) => {
                let opened = self.writers.open(self.package, IfPresent::Keep).await;
                let is_stored = matches!(opened, Ok(None));
                responder.send(opened)?;
                if is_stored {
                    self.note_stored(self.package).await?;
                }
            }
            (Phase::List, NeededBlobsRequest::GetMissingBlobs { iterator, .. }) => {
                (self.phase, self.iterator) = (Phase::Content, Some(iterator.into_stream()));
            }
            (
                Phase::Content,
                NeededBlobsRequest::OpenBlob { blob_id, allow_existing, responder },
            ) if self.survey.missing().contains(&blob_id.clone().into()) => {
                let blob = blob_id.into();
                let opened = self.writers.open(blob, if_present(allow_existing)).await;
                let is_stored = matches!(opened, Ok(None));
                responder.send(opened)?;
                if is_stored {
                    self.note_stored(blob).await?;
                }
            }
            (
                Phase::Meta | Phase::Content,
                NeededBlobsRequest::BlobWritten { blob_id, responder },
            ) => {
                let blob = blob_id.into();
                let outcome = self.writers.finish(blob);
                responder.send(outcome)?;
                outcome.map_err(Interruption::FalseClaim)?;
                self.note_stored(blob).await?;
            }
            (_, NeededBlobsRequest::Abort { responder }) => {
                return Err(Interruption::Aborted(responder));
            }
            (_, other) => return Err(Interruption::OutOfTurn(other)),
        }
        Ok(())
    }

    async fn note_stored(&mut self, blob: Hash) -> Result<(), CacheError> {
        if self.phase == Phase::Meta {
            self.phase = Phase::List;
        }
        self.survey.note_stored(blob).await
    }
}

fn if_present(allow_existing: bool) -> IfPresent {
    if allow_existing { IfPresent::Replace } else { IfPresent::Keep }
}
