//! A manager that is a component: its namespace is offered to its root, and what the root exposes
//! is its outgoing directory.

use alloc::format;
use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_component::Namespace;
use cerise_fidl::close_with_epitaph;
use cerise_fidl_component::fuchsia_component_resolution::ResolverMarker;
use cerise_fidl_realm::fuchsia_component_runner::ComponentRunnerMarker;
use cerise_fidl_realm::fuchsia_process_lifecycle::LifecycleMarker;
use cerise_realm::{Capability, Delivery, Provision, Rights};
use cerise_vfs::{Entry, Flags, Kind, Node, client};
use cerise_zx::{Channel, Status};

use crate::Manager;
use crate::framework::requests;

const SERVICES: &str = "/svc";

/// Each entry of `/svc` under its name, and each other directory under its path with `-` for `/`.
pub(crate) async fn imports(namespace: &Namespace) -> Vec<Capability> {
    let listing = async { client::list(&namespace.open_directory(SERVICES, Flags::READ)?).await };
    let entries = listing.await.unwrap_or_default();
    let directories = namespace.paths().filter(|path| *path != SERVICES).filter_map(|path| {
        let name = path.trim_start_matches('/').replace('/', "-").parse().ok()?;
        // The manager's own connection has no more rights than it was given.
        Some(Capability {
            name,
            provision: Provision::Directory(path.parse().ok()?, Rights::all()),
        })
    });
    entries.iter().filter_map(import).chain(directories).collect()
}

fn import(Entry { name, kind }: &Entry) -> Option<Capability> {
    let path = format!("{SERVICES}/{name}").parse().ok()?;
    let runner = name.strip_prefix(ComponentRunnerMarker::PROTOCOL_NAME);
    let (name, provision) = match runner.and_then(|rest| rest.strip_prefix('.')) {
        Some(runner) => (runner, Provision::Runner(path)),
        None if name == ResolverMarker::PROTOCOL_NAME => (name.as_str(), Provision::Resolver(path)),
        None if *kind == Kind::Directory => (name.as_str(), Provision::Service(path)),
        None => (name.as_str(), Provision::Protocol(path, Delivery::Immediate)),
    };
    Some(Capability { name: name.parse().ok()?, provision })
}

pub(crate) fn serve(manager: &Rc<Manager>, outgoing: Channel, lifecycle: Option<Channel>) {
    let root = manager.root();
    cerise_zx::spawn(async move {
        // If the root does not resolve, the manager fails and says why.
        let both = (root.exposed_directory(&root).await, root.exposed_directory(&root).await);
        let (Ok(top), Ok(services)) = both else {
            return close_with_epitaph(outgoing, Status::NOT_FOUND);
        };
        let _added_or_exposed = top.insert("svc", Node::Directory(services));
        root.services.server().serve(top, Flags::ALL_RIGHTS, outgoing);
    });

    let (manager, Some(lifecycle)) = (manager.clone(), lifecycle) else { return };
    cerise_zx::spawn(async move {
        if let Some(Ok(_stop)) = requests::<LifecycleMarker>(lifecycle).next().await {
            manager.shut_down().await;
            manager.exit();
        }
    });
}
