//! The server of `fuchsia.component.test`. It keeps the realms that tests put together, and is the
//! resolver of their components and the runner of their mocks.
#![no_std]

extern crate alloc;

mod config;
mod draft;
mod editor;
mod factory;
mod nested;
mod package;
mod provisions;
mod refusal;
mod resolver;
mod routes;
mod runner;

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::rc::Rc;
use core::cell::{Cell, RefCell};

use cerise_component::{Namespace, Outgoing};
use cerise_fidl_realm::fuchsia_component_runner::ComponentRunnerMarker;

use crate::draft::{Draft, NodeId};

/// What the shard of a test registers them as.
const SCHEME: &str = "realm-builder";
const RUNNER: &str = "realm_builder";

type Served = Result<(), cerise_fidl::Error>;

pub struct Server {
    namespace: Namespace,
    /// Those that are built, by number.
    realms: RefCell<BTreeMap<u64, Rc<Draft>>>,
    next_number: Cell<u64>,
}

impl Server {
    pub fn outgoing(namespace: Namespace) -> Outgoing {
        let server =
            Rc::new(Self { namespace, realms: RefCell::default(), next_number: Cell::new(0) });
        let (resolver, runner) = (server.clone(), server.clone());
        Outgoing::new()
            .protocol(move |requests| server.clone().serve_factory(requests))
            .protocol(move |requests| resolver.clone().serve_resolver(requests))
            .protocol_at(&runner_protocol(), move |requests| runner.clone().serve_runner(requests))
    }

    /// Takes apart what [`Draft::url`] made, and gives the rest.
    fn locate<'a>(&self, url: &'a str) -> Option<(Rc<Draft>, NodeId, &'a str)> {
        let mut parts = url.strip_prefix(SCHEME)?.strip_prefix("://")?.splitn(3, '/');
        let draft = self.realms.borrow().get(&parts.next()?.parse().ok()?)?.clone();
        let node = draft.node_numbered(parts.next()?.parse().ok()?)?;
        Some((draft, node, parts.next().unwrap_or_default()))
    }
}

/// The name under which a nested manager looks for the runner in its namespace.
fn runner_protocol() -> alloc::string::String {
    format!("{}.{RUNNER}", ComponentRunnerMarker::PROTOCOL_NAME)
}
