//! Whether the system's start has succeeded, and `cerise.component.Startup`.

use alloc::collections::BTreeSet;
use alloc::rc::Rc;
use alloc::string::String;
use core::cell::Cell;
use core::time::Duration;

use cerise_fidl_component::cerise_component::{StartupRequest, StartupRequestStream};
use cerise_realm::{Builtin, InstanceId, Moniker};
use cerise_watch::Watched;

use crate::{Component, Ending, Manager};

/// A system that fails sooner after it is ready leaves too little time to update it.
const STABLE_AFTER: Duration = Duration::from_secs(300);
/// A start that takes longer is in trouble, and its logs are wanted.
const HURRY_TIME: Duration = Duration::from_secs(20);
/// For all components to stop, before a failure restarts the device.
const FAREWELL_TIME: Duration = Duration::from_secs(15);

/// Why the device must restart.
#[derive(Debug, thiserror::Error)]
pub enum SystemFailure {
    #[error("the critical component {moniker} {ending}")]
    Critical { moniker: Moniker, ending: Ending },
    #[error("the system was not ready within {seconds} s")]
    NotReady { seconds: u32 },
    #[error("{0}")]
    Reported(String),
}

#[derive(Default)]
pub(crate) struct Progress {
    /// A critical component that fails stays in here.
    starting: Watched<BTreeSet<InstanceId>>,
    is_ready: Watched<bool>,
    is_hurried: Watched<bool>,
    has_failed: Cell<bool>,
}

impl Progress {
    /// Keeps what can wait off the way to the ready line.
    pub async fn wait_for_quiet(&self) {
        self.is_hurried.wait_until(|is_hurried| !is_hurried).await;
    }

    pub fn end_hurry(&self) {
        self.is_hurried.update(|is_hurried| *is_hurried = false);
    }
}

impl Component {
    /// The system's start waits for static components alone.
    pub(crate) fn note_starting(&self, is_starting: bool) {
        self.manager.progress.starting.update(|starting| {
            match is_starting && self.group.is_none() {
                true => starting.insert(self.id),
                false => starting.remove(&self.id),
            }
        });
    }
}

impl Manager {
    /// The first failure is the cause; any that follow are its effects. A system that is not ready
    /// never lingers, so that its committer has no time to keep it.
    pub(crate) fn fail(self: &Rc<Self>, failure: SystemFailure, may_linger: bool) {
        if self.progress.has_failed.replace(true) {
            return;
        }
        let (manager, is_ready) = (self.clone(), self.progress.is_ready.read(|it| *it));
        cerise_zx::spawn(async move {
            if may_linger && is_ready {
                let _stopped_or_not = cerise_zx::timeout(FAREWELL_TIME, manager.shut_down()).await;
            }
            manager.end.update(|end| *end = Some(Err(failure)));
        });
    }

    /// The watchdog is fed for as long as this process runs, so a stuck committer needs a limit.
    pub(crate) fn watch_startup(self: &Rc<Self>) {
        let Some(machine) = self.machine.clone() else { return };
        let limit = machine.boot_argument(Builtin::READY_ARGUMENT);
        let Some(Ok(seconds)) = limit.map(str::parse::<u32>) else { return };
        let (manager, began) = (self.clone(), cerise_zx::now());
        self.progress.is_hurried.update(|is_hurried| *is_hurried = true);
        cerise_zx::spawn(async move {
            let (progress, limit) = (&manager.progress, Duration::from_secs(seconds.into()));
            let ready = || progress.is_ready.wait_until(|is_ready| *is_ready);
            let _ready_or_not = cerise_zx::timeout(HURRY_TIME.min(limit), ready()).await;
            progress.end_hurry();
            let (ready, deadline) =
                (core::pin::pin!(ready()), cerise_zx::sleep_until(began + limit));
            if let futures::future::Either::Right(_) =
                futures::future::select(ready, deadline).await
            {
                return manager.fail(SystemFailure::NotReady { seconds }, false);
            }
            cerise_zx::sleep(STABLE_AFTER).await;
            machine.mark_stable();
        });
    }

    pub(crate) async fn serve_startup(
        self: Rc<Self>,
        mut requests: StartupRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        let progress = &self.progress;
        while let Some(request) = requests.next().await {
            match request? {
                StartupRequest::WaitForComponents { responder } => {
                    progress.starting.wait_until(|starting| starting.is_empty()).await;
                    responder.send()?;
                }
                StartupRequest::Succeed { .. } => progress.is_ready.update(|it| *it = true),
                StartupRequest::Fail { cause, .. } => {
                    self.fail(SystemFailure::Reported(cause), false)
                }
            }
        }
        Ok(())
    }
}
