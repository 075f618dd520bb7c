//! A parent with collections, which many tests start from.

use cerise_fidl_component::fuchsia_component_decl::{Child, ChildRef, CollectionRef, StartupMode};
use cerise_fidl_examples::fuchsia_examples::{EchoRequest, EchoRequestStream};
use cerise_fidl_io::DirectoryProxy;
use cerise_fidl_realm::fuchsia_component::{
    ControllerProxy, CreateChildArgs, Error, RealmMarker, RealmProxy,
};

use crate::machine::{Files, Machine, Program, compile, program};

pub const ECHO: &str = "protocol: 'fuchsia.examples.Echo'";
pub const REALM: &str = "{protocol: 'fuchsia.component.Realm', from: 'framework'}";
pub const COLLECTIONS: &str = "collections: [{name: 'c', durability: 'transient'},
    {name: 'open', durability: 'transient', allowed_offers: 'static_and_dynamic'},
    {name: 'kept', durability: 'transient', persistent_storage: true},
    {name: 'once', durability: 'single_run'}]";

/// An eager `/parent` with `sections`, and the manifests `job`, `server` and `client`.
pub fn system(sections: &str) -> Files {
    vec![
        ("meta/root.cm", compile("children: [{name: 'parent', url: '#parent', startup: 'eager'}]")),
        ("parent", program(sections)),
        ("job", program("expose: [{protocol: 'fuchsia.component.Binder', from: 'framework'}]")),
        (
            "server",
            program(&format!("capabilities: [{{{ECHO}}}], expose: [{{{ECHO}, from: 'self'}}]")),
        ),
        ("client", program(&format!("use: [{{{ECHO}}}]"))),
    ]
}

pub fn plain_system() -> Files {
    system(&format!("{COLLECTIONS}, use: [{REALM}], children: [{{name: 'fixed', url: '#job'}}]"))
}

pub struct Parent {
    pub program: Program,
    pub realm: RealmProxy,
}

pub fn child(name: &str, url: &str, startup: StartupMode) -> Child {
    let (name, url, startup) = (Some(name.into()), Some(url.into()), Some(startup));
    Child { name, url, startup, ..Child::default() }
}

/// From `collection:name` or `name`.
pub fn reference(text: &str) -> ChildRef {
    match text.split_once(':') {
        Some((collection, name)) => {
            ChildRef { name: name.into(), collection: Some(collection.into()) }
        }
        None => ChildRef { name: text.into(), collection: None },
    }
}

pub async fn serve_echo(mut requests: EchoRequestStream) {
    while let Some(Ok(EchoRequest::EchoString { value, responder })) = requests.next().await {
        responder.send(&value).unwrap();
    }
}

impl Parent {
    pub async fn of(machine: &Machine) -> Self {
        Self::named(machine, "parent").await
    }

    pub async fn named(machine: &Machine, name: &str) -> Self {
        let program = machine.launch_of(name).await;
        Self { realm: program.namespace.connect::<RealmMarker>().unwrap(), program }
    }

    pub async fn create_with(
        &self,
        collection: &str,
        child: &Child,
        arguments: CreateChildArgs,
    ) -> Result<(), Error> {
        let collection = CollectionRef { name: collection.into() };
        self.realm.create_child(&collection, child, arguments).await.unwrap()
    }

    pub async fn create(&self, name: &str, url: &str, startup: StartupMode) -> Result<(), Error> {
        let (collection, name) = name.split_once(':').unwrap();
        self.create_with(collection, &child(name, url, startup), CreateChildArgs::default()).await
    }

    pub async fn destroy(&self, name: &str) -> Result<(), Error> {
        self.realm.destroy_child(&reference(name)).await.unwrap()
    }

    /// The names in each batch, without the empty one.
    pub async fn list(&self, collection: &str) -> Result<Vec<Vec<String>>, Error> {
        let (iterator, server) = cerise_fidl::create_proxy().unwrap();
        self.realm
            .list_children(&CollectionRef { name: collection.into() }, server)
            .await
            .unwrap()?;
        let mut batches = Vec::new();
        while let batch @ [_, ..] = &iterator.next().await.unwrap()[..] {
            batches.push(batch.iter().map(|child| child.name.clone()).collect());
        }
        Ok(batches)
    }

    pub async fn exposed(&self, name: &str) -> Result<DirectoryProxy, Error> {
        let (directory, server) = cerise_fidl::create_proxy().unwrap();
        self.realm.open_exposed_dir(&reference(name), server).await.unwrap().map(|()| directory)
    }

    pub async fn controller(&self, name: &str) -> Result<ControllerProxy, Error> {
        let (controller, server) = cerise_fidl::create_proxy().unwrap();
        self.realm.open_controller(&reference(name), server).await.unwrap().map(|()| controller)
    }
}
