//! Garbage collection: mark what the roots need, and delete the rest.

use alloc::collections::BTreeSet;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::time::Duration;

use cerise_fidl_pkg::fuchsia_space::{ErrorCode, ManagerRequest, ManagerRequestStream};
use cerise_merkle::Hash;
use cerise_package::Manifest;
use cerise_zx::{Instant, Signals, Status};

use crate::{CacheError, PackageCache};

const COMMITTER_TIME_LIMIT: Duration = Duration::from_secs(30);

impl PackageCache {
    /// Serves `fuchsia.space.Manager`.
    pub async fn serve_space(
        self: Rc<Self>,
        mut stream: ManagerRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        while let Some(request) = stream.next().await {
            let ManagerRequest::Gc { responder } = request?;
            responder.send(self.collect_if_safe().await)?;
        }
        Ok(())
    }

    /// Only the running release's packages are known here. The other slot's are garbage as soon as
    /// the device can no longer fall back to it, and not before. In recovery, the committer signals
    /// only if neither slot can boot.
    async fn collect_if_safe(&self) -> Result<(), ErrorCode> {
        let failed = |error: CacheError| {
            log::warn!("cannot collect garbage: {error}");
            ErrorCode::Internal
        };
        if !self.is_committed().await.map_err(failed)? {
            return Err(ErrorCode::PendingCommit);
        }
        self.collect().await.map_err(failed)
    }

    async fn is_committed(&self) -> Result<bool, CacheError> {
        let committer = (self.connect_to_committer)()?;
        let asked = committer.is_current_system_committed();
        let event = cerise_zx::timeout(COMMITTER_TIME_LIMIT, asked).await??;
        match event.wait(Signals::USER_0, Instant::PAST) {
            Ok(_) => Ok(true),
            Err(Status::TIMED_OUT) => Ok(false),
            Err(status) => Err(status.into()),
        }
    }

    async fn collect(&self) -> Result<(), CacheError> {
        let _turn = self.collections.take().await;
        let mut garbage = self.store.list().await?;
        let needed = self.mark().await?;
        garbage.retain(|blob| !needed.contains(blob));
        self.store.delete(&garbage).await?;
        log::info!("collected {} blobs", garbage.len());
        let mut events = self.events.borrow_mut();
        events.collections += 1;
        events.collected_blobs += garbage.len();
        Ok(())
    }

    async fn mark(&self) -> Result<BTreeSet<Hash>, CacheError> {
        let mut needed = self.retained_blobs.borrow().clone();
        let mut pending: Vec<Hash> = self.system.packages().collect();
        pending.extend(self.upgradable.borrow().values());
        pending.extend(self.retained_packages.borrow().iter());
        pending.extend(self.in_use.held());
        pending.extend(self.in_use.open().iter().map(|package| package.hash));

        let mut packages = BTreeSet::new();
        while let Some(package) = pending.pop() {
            if packages.insert(package)
                && let Some(manifest) = self.manifest_of(package).await?
            {
                needed.extend(manifest.contents.blobs().values());
                pending.extend(manifest.subpackages.values());
            }
        }
        needed.append(&mut packages);
        Ok(needed)
    }

    /// `None` if it has not arrived, has rotted or is no package: nothing can be reached through
    /// it. A failure that may pass stops the collection instead.
    async fn manifest_of(&self, package: Hash) -> Result<Option<Manifest>, CacheError> {
        if let Some(open) = self.in_use.get(package) {
            return Ok(Some(open.meta_far.manifest.clone()));
        }
        match self.store.read_meta_far(package).await {
            Ok(meta_far) => Ok(Some(meta_far.manifest)),
            Err(error @ (CacheError::Store(_) | CacheError::System(_))) => Err(error),
            Err(_) => Ok(None),
        }
    }
}
