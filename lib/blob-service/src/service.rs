//! The requests about the store as a whole, and the rule for when it commits.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::time::Duration;

use cerise_blob_store::BlobStore;
use cerise_block::GrowableDevice;
use cerise_fidl_health::HealthStatus;
use cerise_fidl_storage::cerise_blobs::{
    BlobId, BlobInfo, MAX_BATCH, StoreFailure, StoreRequest, StoreRequestStream, Usage,
};
use cerise_merkle::Hash;
use cerise_zx::Status;

use crate::failure::report;
use crate::recent::RecentCopies;

/// How long a finished blob waits for others to share its flushes.
const COMMIT_DELAY: Duration = Duration::from_secs(1);

pub struct BlobService<D> {
    pub(crate) store: RefCell<BlobStore<D>>,
    pub(crate) recent: RefCell<RecentCopies>,
    pub(crate) open_writers: Cell<usize>,
    is_commit_due: Cell<bool>,
}

impl<D: GrowableDevice + 'static> BlobService<D> {
    pub fn new(store: BlobStore<D>) -> Rc<Self> {
        Rc::new(Self {
            store: RefCell::new(store),
            recent: RefCell::default(),
            open_writers: Cell::new(0),
            is_commit_due: Cell::new(false),
        })
    }

    pub async fn serve(
        self: Rc<Self>,
        mut requests: StoreRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        while let Some(request) = requests.next().await {
            match request? {
                StoreRequest::Create { id, if_present, buffer, writer, responder } => {
                    responder.send(self.create(id.into(), if_present, buffer, writer))?;
                }
                StoreRequest::Open { id, buffer, reader, responder } => {
                    responder.send(self.open(id.into(), buffer, reader))?;
                }
                StoreRequest::GetVmo { id, responder } => {
                    responder.send(self.copy(id.into()).await)?;
                }
                StoreRequest::Has { ids, responder } => {
                    let present: Result<Vec<bool>, _> =
                        ids.iter().map(|&id| self.has(id.into())).collect();
                    responder.send(present.as_deref().map_err(|failure| *failure))?;
                }
                StoreRequest::Verify { id, responder } => {
                    responder.send(self.verify(id.into()).await)?
                }
                StoreRequest::List { first, responder } => {
                    responder
                        .send(self.list(first.into()).as_deref().map_err(|failure| *failure))?;
                }
                StoreRequest::Delete { ids, responder } => responder.send(self.delete(&ids))?,
                StoreRequest::Sync { responder } => responder.send(self.commit())?,
                StoreRequest::GetUsage { responder } => match self.usage() {
                    Ok(usage) => responder.send(&usage)?,
                    Err(_) => responder.control_handle().shutdown_with_epitaph(Status::IO),
                },
            }
        }
        Ok(())
    }

    /// Healthy if the volume answers and takes a commit, and no blob in use has been found corrupt.
    pub fn health(&self) -> HealthStatus {
        let is_working = self.commit().is_ok() && self.usage().is_ok();
        if is_working && self.store.borrow().corrupt_blobs().next().is_none() {
            HealthStatus::Healthy
        } else {
            HealthStatus::Unhealthy
        }
    }

    pub(crate) fn has(&self, id: Hash) -> Result<bool, StoreFailure> {
        self.settle(id)?;
        Ok(self.store.borrow().has(id))
    }

    /// Commits if that would change what a request about this blob finds.
    pub(crate) fn settle(&self, id: Hash) -> Result<(), StoreFailure> {
        let is_pending = self.store.borrow().is_pending(id);
        if is_pending { self.commit() } else { Ok(()) }
    }

    pub(crate) fn commit_soon(self: Rc<Self>) {
        if !self.is_commit_due.replace(true) {
            cerise_zx::spawn(async move {
                cerise_zx::sleep(COMMIT_DELAY).await;
                self.is_commit_due.set(false);
                // The changes stay pending, so the next `Sync` hears of a failure.
                let _ = self.commit();
            });
        }
    }

    fn commit(&self) -> Result<(), StoreFailure> {
        self.store.borrow_mut().commit().map_err(report)
    }

    fn list(&self, first: Hash) -> Result<Vec<BlobInfo>, StoreFailure> {
        self.commit()?;
        let store = self.store.borrow();
        let blobs = store.blobs_from(first).take(MAX_BATCH as usize);
        Ok(blobs.map(|(id, size_bytes)| BlobInfo { id: id.into(), size_bytes }).collect())
    }

    fn delete(&self, ids: &[BlobId]) -> Result<(), StoreFailure> {
        ids.iter().for_each(|&id| self.store.borrow_mut().delete(id.into()));
        self.commit()
    }

    fn usage(&self) -> Result<Usage, StoreFailure> {
        let mut store = self.store.borrow_mut();
        let cerise_blob_store::Usage { used_bytes, free_bytes } = store.usage().map_err(report)?;
        Ok(Usage { blobs: store.count() as u64, used_bytes, free_bytes })
    }
}
