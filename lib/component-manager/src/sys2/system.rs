//! `fuchsia.sys2.SystemController` and `CrashIntrospect`, which act on the whole tree.

use alloc::rc::Rc;
use alloc::string::ToString;

use cerise_fidl_realm::fuchsia_component::Error;
use cerise_fidl_sys2::{
    ComponentCrashInfo, CrashIntrospectRequest, CrashIntrospectRequestStream,
    SystemControllerRequest, SystemControllerRequestStream,
};
use cerise_zx::Koid;

use super::Served;
use crate::Manager;

impl Manager {
    pub(crate) async fn serve_system_controller(
        self: Rc<Self>,
        mut requests: SystemControllerRequestStream,
    ) -> Served {
        let Some(request) = requests.next().await else { return Ok(()) };
        let SystemControllerRequest::Shutdown { responder } = request?;
        self.shut_down().await;
        // The caller is usually among those that were stopped.
        let answered = responder.send();
        self.exit();
        answered
    }

    pub(crate) async fn serve_crashes(
        self: Rc<Self>,
        mut requests: CrashIntrospectRequestStream,
    ) -> Served {
        while let Some(request) = requests.next().await {
            let CrashIntrospectRequest::FindComponentByThreadKoid { thread_koid, responder } =
                request?;
            let info = self.take_crash(Koid(thread_koid)).map(|crash| ComponentCrashInfo {
                url: Some(crash.url.to_string()),
                moniker: Some(crash.moniker.to_string()),
            });
            responder.send(info.as_ref().ok_or(Error::ResourceNotFound))?;
        }
        Ok(())
    }
}
