//! Components that run inside the test's own process.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::string::String;
use core::cell::RefCell;
use core::pin::pin;

use cerise_component::{Namespace, Outgoing};
use cerise_fidl::ServerEnd;
use cerise_fidl_component::fuchsia_component_decl::ProgramValue;
use cerise_fidl_realm::fuchsia_component;
use cerise_fidl_realm::fuchsia_component_runner::{
    ComponentControllerMarker, ComponentRunnerRequest, ComponentRunnerRequestStream,
    ComponentStartInfo,
};
use cerise_fidl_realm_builder::LOCAL_COMPONENT_NAME_KEY;
use cerise_zx::{Channel, Status};
use futures::future::{LocalBoxFuture, select};

use crate::Error;

/// What one run of a mock gets. The run is dropped when the component is stopped.
#[non_exhaustive]
pub struct Mock {
    /// What is routed to it.
    pub namespace: Namespace,
    pub outgoing: Channel,
}

pub(crate) type Body = Rc<dyn Fn(Mock) -> LocalBoxFuture<'static, anyhow::Result<()>>>;

#[derive(Default)]
pub(crate) struct Mocks {
    /// By their paths from the root.
    pub bodies: RefCell<BTreeMap<String, Body>>,
    pub first_failure: RefCell<Option<Error>>,
}

impl Mock {
    pub async fn serve(self, outgoing: Outgoing) -> anyhow::Result<()> {
        Ok(outgoing.serve(self.outgoing).await?)
    }

    /// Keeps every connection open, and answers none.
    pub async fn stay_silent(self) -> anyhow::Result<()> {
        let _unread = self.outgoing;
        core::future::pending().await
    }
}

impl Mocks {
    pub async fn serve(self: Rc<Self>, mut requests: ComponentRunnerRequestStream) {
        while let Some(Ok(ComponentRunnerRequest::Start { start_info, controller, .. })) =
            requests.next().await
        {
            match self.prepare(start_info) {
                Some((name, body, mock)) => {
                    cerise_zx::spawn(self.clone().run(name, body(mock), controller))
                }
                None => controller
                    .close_with_epitaph(fuchsia_component::Error::InstanceCannotStart.into()),
            }
        }
    }

    fn prepare(&self, start: ComponentStartInfo) -> Option<(String, Body, Mock)> {
        let name =
            start.program?.into_iter().find(|entry| entry.key == LOCAL_COMPONENT_NAME_KEY)?;
        let ProgramValue::Text(name) = name.value else { return None };
        let entries = start.ns.into_iter().flatten();
        let entries = entries.filter_map(|it| Some((it.path?, it.directory?.into_channel())));
        let mock = Mock {
            namespace: Namespace::new(entries),
            outgoing: start.outgoing_dir?.into_channel(),
        };
        let body = self.bodies.borrow().get(&name)?.clone();
        Some((name, body, mock))
    }

    async fn run(
        self: Rc<Self>,
        name: String,
        run: LocalBoxFuture<'static, anyhow::Result<()>>,
        controller: ServerEnd<ComponentControllerMarker>,
    ) {
        let mut requests = controller.into_stream();
        let control = requests.control_handle();
        let told_to_end = async {
            requests.next().await;
            Ok(())
        };
        let Err(cause) = select(run, pin!(told_to_end)).await.factor_first().0 else {
            return control.shutdown_with_epitaph(Status::OK);
        };
        self.first_failure.borrow_mut().get_or_insert(Error::Mock { name, cause });
        control.shutdown_with_epitaph(fuchsia_component::Error::InstanceDied.into());
    }
}
