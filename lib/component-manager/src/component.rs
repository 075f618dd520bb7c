//! An instance of the tree, with what changes as it runs. It may outlive its place in the tree.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::RefCell;

use cerise_realm::{ChildName, InstanceId, Manifest, Moniker, Url};
use cerise_sandbox::{Client, Dictionary};
use cerise_watch::{Turns, Watched};

use crate::events::Requests;
use crate::quota::{Quota, Tasks};
use crate::storage::UsedFolder;
use crate::{Manager, Resolution, ResolveError, Run};

/// What the manager holds for one component: its connections, and its manifest and unread events.
const MAX_CHANNELS: usize = 1024;
const MAX_BYTES: usize = 2 << 20;

pub struct Component {
    pub manager: Rc<Manager>,
    pub id: InstanceId,
    pub moniker: Moniker,
    pub url: Url,
    /// If it is in or below a collection, the static component that declares the outermost.
    pub(crate) group: Option<Moniker>,
    pub(crate) state: Watched<State>,
    pub(crate) resolving: Turns,
    /// Serves its namespace and output, and routes what it opens, until it leaves the tree.
    pub(crate) connections: Tasks,
    /// The manager's own protocols that it has connected to. Each lasts until its client closes it.
    pub(crate) services: Tasks,
    pub(crate) memory: Rc<Quota>,
    /// Pays for the capabilities that it makes, and the dictionaries and aggregates that it opens.
    pub(crate) sandbox: Client,
    pub(crate) requests: Requests,
    pub(crate) used_folders: RefCell<Vec<UsedFolder>>,
}

#[derive(Default)]
pub(crate) struct State {
    pub resolution: Option<Rc<Resolution>>,
    pub run: Option<Rc<Run>>,
    /// What its parent gave it at its creation, beyond the offers.
    pub dictionary: Option<Dictionary>,
    /// How many shutdowns are under way. Until they are over, nothing in the realm may start.
    pub holds: usize,
    pub is_doomed: bool,
    pub is_gone: bool,
    /// A test has called `StartComponentTree`.
    pub is_tree_released: bool,
}

impl Component {
    pub(crate) fn new(manager: Rc<Manager>, id: InstanceId) -> Rc<Self> {
        let tree = manager.tree();
        let (moniker, url) = (tree[id].moniker().clone(), tree[id].url().clone());
        let outermost = tree.lineage(id).filter(|&id| tree[id].is_dynamic()).last();
        let group = outermost.and_then(|id| Some(tree[tree[id].parent()?].moniker().clone()));
        drop(tree);
        let shared = |quota: &Rc<Quota>| group.as_ref().map(|_| quota.clone());
        let channels = Quota::new(MAX_CHANNELS, shared(&manager.dynamic_channels));
        Rc::new(Self {
            id,
            moniker,
            url,
            state: Watched::default(),
            resolving: Turns::default(),
            connections: Tasks::new(channels.clone()),
            services: Tasks::new(channels),
            memory: Quota::new(MAX_BYTES, shared(&manager.dynamic_bytes)),
            sandbox: manager.sandbox.new_client(),
            requests: Requests::default(),
            used_folders: RefCell::default(),
            group,
            manager,
        })
    }

    /// `None` while it is unresolved.
    pub fn manifest(&self) -> Option<Rc<Manifest>> {
        self.manager.tree()[self.id].manifest().cloned()
    }

    pub fn resolution(&self) -> Option<Rc<Resolution>> {
        self.state.read(|state| state.resolution.clone())
    }

    /// From the first need of it until its program has ended.
    pub fn run(&self) -> Option<Rc<Run>> {
        self.state.read(|state| state.run.clone())
    }

    pub fn parent(&self) -> Option<Rc<Self>> {
        let parent = self.manager.tree()[self.id].parent();
        self.manager.component(parent?)
    }

    pub fn child(&self, name: &ChildName) -> Option<Rc<Self>> {
        let child = self.manager.tree().child(self.id, name);
        self.manager.component(child?)
    }

    pub fn children(&self) -> Vec<Rc<Self>> {
        self.manager.components(self.manager.tree()[self.id].children().iter().copied())
    }

    /// Itself, its parent, and so on up to the root.
    pub(crate) fn lineage(&self) -> Vec<Rc<Self>> {
        self.manager.components(self.manager.tree().lineage(self.id))
    }

    /// The descendant at `relative`, for which it resolves those on the way.
    pub async fn find(
        self: &Rc<Self>,
        relative: &Moniker,
    ) -> Result<Option<Rc<Self>>, ResolveError> {
        let mut here = self.clone();
        for name in relative.names() {
            here.resolve().await?;
            let Some(child) = here.child(name) else { return Ok(None) };
            here = child;
        }
        Ok(Some(here).filter(|found| !found.is_gone()))
    }

    /// Whether it is a member of a collection itself.
    pub fn is_dynamic(&self) -> bool {
        self.moniker.names().last().is_some_and(|name| name.collection().is_some())
    }

    pub fn is_gone(&self) -> bool {
        self.state.read(|state| state.is_gone)
    }

    /// Waits until it has left the tree.
    pub async fn gone(&self) {
        self.state.wait_until(|state| state.is_gone).await;
    }

    /// Whether its destruction has begun.
    pub(crate) fn is_doomed(&self) -> bool {
        self.state.read(|state| state.is_doomed)
    }

    /// Whether it is gone, or in a realm that is being shut down.
    pub(crate) fn is_held(&self) -> bool {
        let is_held = |state: &State| state.holds > 0 || state.is_doomed;
        self.is_gone() || self.lineage().iter().any(|it| it.state.read(is_held))
    }

    /// Serves one of the manager's own protocols to this component, within its limits.
    pub fn serve(
        &self,
        connection: impl Future<Output = Result<(), cerise_fidl::Error>> + 'static,
    ) {
        self.services.spawn(async move {
            if let Err(error) = connection.await {
                log::debug!("closed a connection: {error}");
            }
        });
    }
}
