//! A case's own instance of `meta/world.cm`, and the puppets in it.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use cerise_fidl::{Discoverable, Protocol, ServerEnd, create_endpoints, create_proxy};
use cerise_fidl_component::fuchsia_component_decl::{
    Child, ChildRef, CollectionRef, ConfigOverride, ConfigSingleValue, ConfigValue, StartupMode,
};
use cerise_fidl_examples::fuchsia_examples::{EchoMarker, EchoProxy};
use cerise_fidl_io::{DirectoryProxy, Flags};
use cerise_fidl_realm::fuchsia_component::{
    ControllerProxy, CreateChildArgs, Error, RealmMarker, RealmProxy,
};
use cerise_fidl_sys2::{
    LifecycleControllerMarker, LifecycleControllerProxy, OpenDirType, RealmQueryMarker,
    RealmQueryProxy,
};
use cerise_test::{Result, Startup};
use cerise_vfs::client;
use cerise_zx::Status;

pub const CLIENT: &str = "#meta/client.cm";
pub const SERVER: &str = "#meta/server.cm";
pub const ECHO: &str = "fuchsia.examples.Echo";

pub struct World {
    pub realm: RealmProxy,
    pub lifecycle: LifecycleControllerProxy,
    pub query: RealmQueryProxy,
    pub controller: ControllerProxy,
    exposed: DirectoryProxy,
}

/// The outgoing directory of a running puppet.
pub struct Puppet(pub DirectoryProxy);

impl World {
    pub async fn new(test: &Startup) -> Result<Self> {
        let name = cerise_zx::own_koids()?.0.0.to_string();
        let (controller, exposed) = subject(test, &name, "#meta/world.cm").await?;
        Ok(Self {
            realm: connect::<RealmMarker>(&exposed)?,
            lifecycle: connect::<LifecycleControllerMarker>(&exposed)?,
            query: connect::<RealmQueryMarker>(&exposed)?,
            controller,
            exposed,
        })
    }

    pub fn connect<P: Discoverable>(&self) -> Result<P::Proxy> {
        connect::<P>(&self.exposed)
    }

    /// `name` is as in `pool:a`.
    pub async fn create(
        &self,
        name: &str,
        url: &str,
        arguments: CreateChildArgs,
    ) -> Result<(), Error> {
        let (within, name) = name.split_once(':').unwrap();
        self.realm.create_child(&collection(within), &child(name, url), arguments).await.unwrap()
    }

    pub async fn add(&self, name: &str, url: &str) {
        self.create(name, url, CreateChildArgs::default()).await.unwrap();
    }

    pub async fn destroy(&self, name: &str) -> Result<(), Error> {
        self.realm.destroy_child(&reference(name)).await.unwrap()
    }

    pub async fn control(&self, name: &str) -> Result<ControllerProxy, Error> {
        let (controller, server) = create_proxy().unwrap();
        self.realm.open_controller(&reference(name), server).await.unwrap().map(|()| controller)
    }

    pub async fn is_running(&self, name: &str) -> bool {
        self.control(name).await.unwrap().is_started().await.unwrap().unwrap()
    }

    /// Starts it, if need be.
    pub async fn puppet(&self, moniker: &str) -> Result<Puppet> {
        self.lifecycle.resolve_instance(moniker).await?.unwrap();
        let (outgoing, server) = create_proxy()?;
        self.query.open_directory(moniker, OpenDirType::OutgoingDir, server).await?.unwrap();
        Ok(Puppet(outgoing))
    }
}

impl Drop for World {
    fn drop(&mut self) {
        drop(self.controller.destroy());
    }
}

impl Puppet {
    pub async fn ask(&self, order: &str) -> Result<String> {
        Ok(echo_at(&self.0, &format!("svc/{ECHO}"))?.echo_string(order).await?)
    }

    /// Through its namespace.
    pub async fn call(&self, path: &str, text: &str) -> Result<String, Status> {
        Ok(echo_at(&self.0, &format!("ns{path}"))?.echo_string(text).await?)
    }

    pub fn open(&self, path: &str, flags: Flags) -> DirectoryProxy {
        client::open_directory(&self.0, &format!("ns{path}"), flags).unwrap()
    }

    pub fn data(&self) -> DirectoryProxy {
        self.open("/data", Flags::READ_WRITE)
    }
}

/// A member of the test's own collection, and what it exposes.
pub async fn subject(
    test: &Startup,
    name: &str,
    url: &str,
) -> Result<(ControllerProxy, DirectoryProxy)> {
    let ((controller, controller_end), (exposed, exposed_end)) = (create_proxy()?, create_proxy()?);
    let arguments = CreateChildArgs { controller: Some(controller_end), ..Default::default() };
    let realm = test.namespace.connect::<RealmMarker>()?;
    realm.create_child(&collection("subjects"), &child(name, url), arguments).await?.unwrap();
    ControllerProxy::open_exposed_dir(&controller, exposed_end).await?.unwrap();
    Ok((controller, exposed))
}

pub fn connect<P: Discoverable>(directory: &DirectoryProxy) -> Result<P::Proxy> {
    Ok(client::connect::<P>(directory, P::PROTOCOL_NAME)?)
}

pub fn echo_at(directory: &DirectoryProxy, path: &str) -> Result<EchoProxy, Status> {
    client::connect::<EchoMarker>(directory, path)
}

pub fn child(name: &str, url: &str) -> Child {
    Child {
        name: Some(name.into()),
        url: Some(url.into()),
        startup: Some(StartupMode::Lazy),
        ..Child::default()
    }
}

pub fn collection(name: &str) -> CollectionRef {
    CollectionRef { name: name.into() }
}

pub fn reference(text: &str) -> ChildRef {
    let (collection, name) =
        text.split_once(':').map_or((None, text), |(within, name)| (Some(within.into()), name));
    ChildRef { name: name.into(), collection }
}

pub fn text_value(text: &str) -> ConfigValue {
    ConfigValue::Single(ConfigSingleValue::String(text.into()))
}

pub fn setting(key: &str, text: &str) -> ConfigOverride {
    ConfigOverride { key: Some(key.into()), value: Some(text_value(text)) }
}

/// A server's end whose client has gone.
pub fn unused<P: Protocol>() -> ServerEnd<P> {
    create_endpoints().unwrap().1
}

pub async fn names(directory: &DirectoryProxy) -> Vec<String> {
    client::list(directory).await.unwrap().into_iter().map(|entry| entry.name).collect()
}

pub async fn read(directory: &DirectoryProxy, path: &str) -> Result<String, Status> {
    Ok(String::from_utf8(client::read_file(directory, path, 4096).await?).unwrap())
}

pub async fn write(directory: &DirectoryProxy, path: &str, text: &str) -> Result<(), Status> {
    client::write_file(directory, path, text.as_bytes()).await
}
