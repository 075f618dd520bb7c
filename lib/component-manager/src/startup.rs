//! Whether the system's start has succeeded, and `cerise.component.Startup`.

use alloc::rc::Rc;
use alloc::string::String;
use core::time::Duration;

use cerise_fidl_component::cerise_component::{StartupRequest, StartupRequestStream};
use cerise_realm::{Builtin, Moniker};
use cerise_zx::Status;

use crate::{Ending, Manager, Platform};

/// A system that fails sooner after it is ready leaves too little time to update it.
const STABLE_AFTER: Duration = Duration::from_secs(300);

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

impl<P: Platform> Manager<P> {
    /// The first failure is the cause; any that follow are its effects.
    pub(crate) fn fail(&self, failure: SystemFailure) {
        self.failure.update(|first| _ = first.get_or_insert(failure));
    }

    /// The watchdog is fed for as long as this process runs, so a stuck committer needs a limit.
    pub(crate) async fn watch_startup(self: Rc<Self>) {
        let limit = self.platform.boot_argument(Builtin::READY_ARGUMENT);
        let Some(Ok(seconds)) = limit.map(str::parse::<u32>) else { return };
        let ready = self.is_ready.wait_until(|is_ready| *is_ready);
        if cerise_zx::timeout(Duration::from_secs(seconds.into()), ready).await.is_err() {
            return self.fail(SystemFailure::NotReady { seconds });
        }
        cerise_zx::sleep(STABLE_AFTER).await;
        self.platform.mark_stable();
    }

    pub(crate) async fn serve_startup(
        self: Rc<Self>,
        mut requests: StartupRequestStream,
    ) -> Result<(), Status> {
        while let Some(request) = requests.next().await {
            match request? {
                StartupRequest::WaitForComponents { responder } => {
                    self.starting.wait_until(|starting| starting.is_empty()).await;
                    responder.send()?;
                }
                StartupRequest::Succeed { .. } => self.is_ready.update(|is_ready| *is_ready = true),
                StartupRequest::Fail { cause, .. } => self.fail(SystemFailure::Reported(cause)),
            }
        }
        Ok(())
    }
}
