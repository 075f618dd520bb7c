//! The blobs that one client is writing.
//!
//! Its requests pass through here, though the bytes do not. That shows when a blob is whole, where
//! asking the store would force a flush for each, and it lets an abort close the writers.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use core::cell::Cell;

use cerise_fidl_pkg::fuchsia_pkg::{BlobWriter, BlobWrittenError, OpenBlobError};
use cerise_fidl_storage::cerise_blobs::{
    IfPresent, StoreFailure, WriterProxy, WriterRequest, WriterRequestStream,
};
use cerise_merkle::Hash;
use cerise_zx::{Rights, Vmo};
use futures::future::{AbortHandle, abortable};

use crate::CacheError;
use crate::store::Store;

const BUFFER_BYTES: u32 = 512 << 10;

pub(crate) struct Writers<'a> {
    store: &'a Store,
    open: BTreeMap<Hash, Relay>,
}

/// Closes its writer when dropped.
struct Relay {
    task: AbortHandle,
    is_whole: Rc<Cell<bool>>,
}

impl<'a> Writers<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self { store, open: BTreeMap::new() }
    }

    /// Closes any earlier writer of the blob. `None` if the store keeps the copy that it has.
    pub async fn open(
        &mut self,
        blob: Hash,
        if_present: IfPresent,
    ) -> Result<Option<Box<BlobWriter>>, OpenBlobError> {
        self.open.remove(&blob);
        match self.create(blob, if_present).await {
            Ok(writer) => Ok(Some(Box::new(writer))),
            Err(CacheError::Store(StoreFailure::AlreadyExists)) => Ok(None),
            Err(CacheError::Store(StoreFailure::NoSpace)) => Err(OpenBlobError::OutOfSpace),
            Err(CacheError::Store(StoreFailure::Io)) => Err(OpenBlobError::UnspecifiedIo),
            Err(error) => {
                log::warn!("cannot begin blob {blob}: {error}");
                Err(OpenBlobError::Internal)
            }
        }
    }

    pub fn finish(&mut self, blob: Hash) -> Result<(), BlobWrittenError> {
        let relay = self.open.remove(&blob).ok_or(BlobWrittenError::UnopenedBlob)?;
        relay.is_whole.get().then_some(()).ok_or(BlobWrittenError::NotWritten)
    }

    async fn create(
        &mut self,
        blob: Hash,
        if_present: IfPresent,
    ) -> Result<BlobWriter, CacheError> {
        let buffer = Vmo::create(BUFFER_BYTES.into())?;
        let (inner, server) = cerise_fidl::create_proxy()?;
        let shared = buffer.duplicate(Rights::SAME_RIGHTS)?;
        self.store.proxy.create(&blob.into(), if_present, shared, server).await??;

        let (writer, server) = cerise_fidl::create_endpoints()?;
        let is_whole = Rc::new(Cell::new(false));
        let (relaying, task) = abortable(relay(server.into_stream(), inner, is_whole.clone()));
        // However it ends, the client learns of it from its channel.
        cerise_zx::spawn(async {
            let _ = relaying.await;
        });
        self.open.insert(blob, Relay { task, is_whole });
        Ok(BlobWriter { buffer, buffer_bytes: BUFFER_BYTES, writer })
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.task.abort();
    }
}

async fn relay(
    mut client: WriterRequestStream,
    store: WriterProxy,
    is_whole: Rc<Cell<bool>>,
) -> Result<(), cerise_fidl::Error> {
    while let Some(request) = client.next().await {
        let goes_on = match request? {
            WriterRequest::ExpectPatch { base, responder } => {
                let outcome = store.expect_patch(base).await?;
                responder.send(outcome)?;
                outcome.is_ok()
            }
            WriterRequest::Write { buffer_offset, length, responder } => {
                let outcome = store.write(buffer_offset, length).await?;
                is_whole.set(outcome == Ok(true));
                responder.send(outcome)?;
                outcome == Ok(false)
            }
        };
        if !goes_on {
            break;
        }
    }
    Ok(())
}
