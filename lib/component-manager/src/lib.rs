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

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use core::cell::RefCell;

use cerise_realm::{InstanceId, Moniker, Tree, Url};
use cerise_watch::Watched;

pub use lifecycle::{CriticalFailure, Ending, StartError};
pub use platform::{Launch, Platform, Process, ProcessFacts};
pub use resolve::ResolveError;

struct Manager<P: Platform> {
    platform: P,
    tree: RefCell<Tree>,
    runs: RefCell<BTreeMap<InstanceId, lifecycle::Runs<P::Process>>>,
    failure: Watched<Option<CriticalFailure>>,
}

/// Runs the system whose root is at `root_url`, until a critical component fails. The caller should
/// then restart the device.
pub async fn run(platform: impl Platform, root_url: Url) -> CriticalFailure {
    let manager = Rc::new(Manager {
        platform,
        tree: RefCell::new(Tree::new(root_url)),
        runs: RefCell::default(),
        failure: Watched::new(None),
    });
    if let Err(status) = manager.start(Tree::ROOT) {
        let ending = Ending::NotStarted(StartError::Launch(status));
        return CriticalFailure { moniker: Moniker::default(), ending };
    }
    manager.failure.wait_for(Option::take).await
}

impl<P: Platform> Manager<P> {
    fn moniker(&self, id: InstanceId) -> Moniker {
        self.tree.borrow()[id].moniker().clone()
    }
}
