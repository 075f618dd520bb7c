//! A realm that is running.

use alloc::format;
use alloc::rc::Rc;
use alloc::string::{String, ToString};

use cerise_component::Namespace;
use cerise_fidl::{Discoverable, ServerEnd, create_endpoints, create_proxy};
use cerise_fidl_component::fuchsia_component_decl::{Child, CollectionRef, StartupMode};
use cerise_fidl_io::DirectoryProxy;
use cerise_fidl_realm::fuchsia_component::{
    ControllerProxy, CreateChildArgs, RealmMarker, StartChildArgs,
};
use cerise_fidl_realm::fuchsia_component_runner::ComponentRunnerMarker;
use cerise_fidl_sys2::{LifecycleControllerMarker, OpenDirType, RealmQueryMarker};
use cerise_vfs::client;
use futures::FutureExt;
use futures::future::{AbortHandle, abortable};

use crate::mock::Mocks;
use crate::{Error, Result};

/// Of `realm_builder.shard.cml`.
const COLLECTION: &str = "realm_builder";

/// Dropping it destroys the realm too, but neither waits nor tells of a mock that failed.
pub struct RealmInstance {
    name: String,
    namespace: Namespace,
    controller: ControllerProxy,
    exposed: DirectoryProxy,
    mocks: Rc<Mocks>,
    runner: AbortHandle,
}

impl RealmInstance {
    pub(crate) async fn start(
        namespace: &Namespace,
        url: String,
        mocks: Rc<Mocks>,
        runner: ServerEnd<ComponentRunnerMarker>,
    ) -> Result<Self> {
        // All the cases of a test share the collection, and no two kernel objects share a number.
        let name = runner.channel().info()?.koid.0.to_string();
        let (task, runner) = abortable(mocks.clone().serve(runner.into_stream()));
        cerise_zx::spawn(task.map(drop));
        let ((controller, server), (exposed, exposed_end)) = (create_proxy()?, create_proxy()?);
        let child = Child {
            name: Some(name.clone()),
            url: Some(url),
            startup: Some(StartupMode::Lazy),
            ..Child::default()
        };
        let realm = Self { name, namespace: namespace.clone(), controller, exposed, mocks, runner };

        let collection = CollectionRef { name: COLLECTION.into() };
        let arguments = CreateChildArgs { controller: Some(server), ..Default::default() };
        namespace.connect::<RealmMarker>()?.create_child(&collection, &child, arguments).await??;
        realm.controller.open_exposed_dir(exposed_end).await??;
        realm.controller.start(StartChildArgs::default(), create_endpoints()?.1).await??;
        Ok(realm)
    }

    /// As the test sees it, such as `realm_builder:1234`.
    pub fn moniker(&self) -> String {
        format!("{COLLECTION}:{}", self.name)
    }

    /// What is routed to [`Ref::Parent`](crate::Ref::Parent).
    pub fn exposed(&self) -> &DirectoryProxy {
        &self.exposed
    }

    pub fn connect<P: Discoverable>(&self) -> Result<P::Proxy> {
        Ok(client::connect::<P>(&self.exposed, P::PROTOCOL_NAME)?)
    }

    /// Starts a member, such as `shop` or `shop/till`, unless it is running.
    pub async fn start_member(&self, path: &str) -> Result {
        let lifecycle = self.namespace.connect::<LifecycleControllerMarker>()?;
        let started =
            lifecycle.start_instance(&self.moniker_of(path), create_endpoints()?.1).await?;
        started.map_err(|error| Error::member(path, error))
    }

    pub async fn stop_member(&self, path: &str) -> Result {
        let lifecycle = self.namespace.connect::<LifecycleControllerMarker>()?;
        lifecycle
            .stop_instance(&self.moniker_of(path))
            .await?
            .map_err(|error| Error::member(path, error))
    }

    /// Starts a member, and gives all that its program serves, whether that is routed or not.
    pub async fn outgoing(&self, path: &str) -> Result<DirectoryProxy> {
        self.start_member(path).await?;
        let (query, (directory, server)) =
            (self.namespace.connect::<RealmQueryMarker>()?, create_proxy()?);
        let opened =
            query.open_directory(&self.moniker_of(path), OpenDirType::OutgoingDir, server).await?;
        opened.map(|()| directory).map_err(|error| Error::member(path, error))
    }

    fn moniker_of(&self, path: &str) -> String {
        format!("{}/{path}", self.moniker())
    }

    /// Waits until the realm is gone. Fails if a mock has.
    pub async fn destroy(self) -> Result {
        self.controller.destroy().await??;
        self.mocks.first_failure.take().map_or(Ok(()), Err)
    }
}

impl Drop for RealmInstance {
    fn drop(&mut self) {
        drop(self.controller.destroy());
        self.runner.abort();
    }
}
