//! The sets by which an update keeps what it has fetched, and what it is about to.

use alloc::collections::BTreeSet;
use alloc::rc::Rc;
use core::cell::RefCell;

use cerise_fidl::ClientEnd;
use cerise_fidl_pkg::fuchsia_pkg::{
    BlobIdIteratorMarker, RetainedBlobsRequest, RetainedBlobsRequestStream,
    RetainedPackagesRequest, RetainedPackagesRequestStream,
};
use cerise_merkle::Hash;
use cerise_zx::Status;

use crate::PackageCache;

const MAX_RETAINED: usize = 1 << 17;

impl PackageCache {
    /// Serves `fuchsia.pkg.RetainedPackages`.
    pub async fn serve_retained_packages(
        self: Rc<Self>,
        mut stream: RetainedPackagesRequestStream,
    ) -> Result<(), Status> {
        while let Some(request) = stream.next().await {
            match request? {
                RetainedPackagesRequest::Replace { iterator, responder } => {
                    self.retain(&self.retained_packages, read_set(iterator).await?).await;
                    responder.send()?;
                }
                RetainedPackagesRequest::Clear { responder } => {
                    self.retained_packages.take();
                    responder.send()?;
                }
            }
        }
        Ok(())
    }

    /// Serves `fuchsia.pkg.RetainedBlobs`.
    pub async fn serve_retained_blobs(
        self: Rc<Self>,
        mut stream: RetainedBlobsRequestStream,
    ) -> Result<(), Status> {
        while let Some(request) = stream.next().await {
            match request? {
                RetainedBlobsRequest::Replace { iterator, responder } => {
                    self.retain(&self.retained_blobs, read_set(iterator).await?).await;
                    responder.send()?;
                }
                RetainedBlobsRequest::Clear { responder } => {
                    self.retained_blobs.take();
                    responder.send()?;
                }
            }
        }
        Ok(())
    }

    /// Once this returns, no collection is running that does not know of `hashes`.
    async fn retain(&self, set: &RefCell<BTreeSet<Hash>>, hashes: BTreeSet<Hash>) {
        self.wait_for_collection().await;
        set.replace(hashes);
    }
}

async fn read_set(iterator: ClientEnd<BlobIdIteratorMarker>) -> Result<BTreeSet<Hash>, Status> {
    let (iterator, mut hashes) = (iterator.into_proxy(), BTreeSet::new());
    while hashes.len() <= MAX_RETAINED {
        let batch = iterator.next().await?;
        if batch.is_empty() {
            return Ok(hashes);
        }
        hashes.extend(batch.into_iter().map(Hash::from));
    }
    Err(Status::NO_RESOURCES)
}
