//! `fuchsia.update.CommitStatusProvider` and `cerise.system.Status`.

use alloc::rc::Rc;
use alloc::string::String;

use cerise_fidl::Error;
use cerise_fidl_paver::cerise_trust::ReleasesMarker;
use cerise_fidl_paver::fuchsia_paver::Configuration;
use cerise_fidl_pkg::cerise_pkg::InventoryMarker;
use cerise_fidl_update::cerise_system::{
    Rollback, StatusRequest, StatusRequestStream, SystemStatus,
};
use cerise_fidl_update::fuchsia_update::{
    CommitStatusProviderRequest, CommitStatusProviderRequestStream,
};
use cerise_zx::Rights;
use core::time::Duration;
use futures::TryStreamExt;
use futures::future::join;

use super::{Committer, Standing};
use crate::failure::answer;
use crate::slots::to_slot;

/// Status is wanted most when something is stuck, so it does without what does not answer.
const DETAIL_PATIENCE: Duration = Duration::from_secs(5);
const MAX_CONCURRENT_REQUESTS: usize = 16;

impl Committer {
    pub async fn serve_commit_status(
        self: Rc<Self>,
        mut requests: CommitStatusProviderRequestStream,
    ) -> Result<(), Error> {
        while let Some(request) = requests.next().await {
            let CommitStatusProviderRequest::IsCurrentSystemCommitted { responder } = request?;
            // Until the record is read, a committed release would look as if it were on trial.
            self.standing.wait_until(Option::is_some).await;
            // Without the right to signal, no client can fake a commit to the others.
            match self.commit_event.duplicate(Rights::BASIC) {
                Ok(event) => responder.send(event)?,
                Err(status) => responder.control_handle().shutdown_with_epitaph(status),
            }
        }
        Ok(())
    }

    pub async fn serve_status(self: Rc<Self>, requests: StatusRequestStream) -> Result<(), Error> {
        let reply = async |request| match request {
            StatusRequest::Get { responder } => responder.send(&self.status(|_| true).await),
            StatusRequest::WaitUntilReady { responder } => {
                responder.send(&self.status(|standing| standing.is_ready).await)
            }
        };
        requests.try_for_each_concurrent(MAX_CONCURRENT_REQUESTS, reply).await
    }

    async fn status(&self, is_awaited: fn(&Standing) -> bool) -> SystemStatus {
        let Standing { slot, is_on_trial, is_ready } =
            self.standing.wait_for(|standing| standing.filter(is_awaited)).await;
        let usage = detail(async {
            answer(self.namespace.connect::<InventoryMarker>()?.get_usage().await)
        });
        let (usage, last_rollback) = join(usage, self.last_rollback()).await;
        let rollback_log = match last_rollback {
            Some(_) => detail(self.rollback_log()).await.flatten(),
            None => None,
        };
        SystemStatus {
            version: Some(self.version.clone()),
            slot: Some(to_slot(slot)),
            committed: Some(!is_on_trial && slot != Configuration::Recovery),
            store_used_bytes: usage.as_ref().map(|usage| usage.used_bytes),
            store_capacity_bytes: usage
                .map(|usage| usage.used_bytes.saturating_add(usage.free_bytes)),
            last_rollback,
            ready: Some(is_ready),
            recovery_cause: self.recovery_cause.get().cloned(),
            rollback_log,
        }
    }

    async fn rollback_log(&self) -> Result<Option<String>, cerise_zx::Status> {
        answer(self.namespace.connect::<ReleasesMarker>()?.get_rollback_log().await)
    }

    pub(super) async fn last_rollback(&self) -> Option<Rollback> {
        let releases = async { answer(self.namespace.connect::<ReleasesMarker>()?.get().await) };
        let last = *detail(releases).await?.1?;
        Some(Rollback { version: last.version, cause: last.cause, tries_spent: last.tries_spent })
    }
}

async fn detail<T>(query: impl Future<Output = Result<T, cerise_zx::Status>>) -> Option<T> {
    cerise_zx::timeout(DETAIL_PATIENCE, query).await.ok()?.ok()
}
