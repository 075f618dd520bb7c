//! The component manager: resolves manifests, starts programs, and hands each connection to whoever
//! the manifests name. What it needs of the kernel is behind [`Platform`], so it runs on the host.
//!
//! It never waits on a component while holding anything that another needs. Each connection and
//! each run of a program is a task of its own.
#![no_std]

extern crate alloc;

mod builtins;
mod connect;
mod lifecycle;
mod namespace;
mod platform;
mod query;
mod resolve;
mod startup;

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::rc::Rc;
use core::cell::RefCell;

use cerise_realm::{InstanceId, Moniker, Tree, Url};
use cerise_watch::Watched;

pub use lifecycle::{Ending, StartError};
pub use platform::{Launch, Platform, Process, ProcessFacts};
pub use resolve::ResolveError;
pub use startup::SystemFailure;

struct Manager<P: Platform> {
    platform: P,
    tree: RefCell<Tree>,
    runs: RefCell<BTreeMap<InstanceId, lifecycle::Runs<P::Process>>>,
    /// A critical component that fails stays in here.
    starting: Watched<BTreeSet<InstanceId>>,
    is_ready: Watched<bool>,
    failure: Watched<Option<SystemFailure>>,
}

/// Runs the system whose root is at `root_url`, until it fails. The caller should then restart
/// the device.
pub async fn run(platform: impl Platform, root_url: Url) -> SystemFailure {
    let manager = Rc::new(Manager {
        platform,
        tree: RefCell::new(Tree::new(root_url)),
        runs: RefCell::default(),
        starting: Watched::default(),
        is_ready: Watched::new(false),
        failure: Watched::new(None),
    });
    if let Err(status) = manager.start(Tree::ROOT) {
        let ending = Ending::NotStarted(StartError::Launch(status));
        return SystemFailure::Critical { moniker: Moniker::default(), ending };
    }
    cerise_zx::spawn(manager.clone().watch_startup());
    manager.failure.wait_for(Option::take).await
}

impl<P: Platform> Manager<P> {
    fn moniker(&self, id: InstanceId) -> Moniker {
        self.tree.borrow()[id].moniker().clone()
    }
}
