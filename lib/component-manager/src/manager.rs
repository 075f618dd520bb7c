//! What all components share.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::{Ref, RefCell};

use cerise_component::Namespace;
use cerise_config::Values;
use cerise_realm::{IdIndex, InstanceId, Moniker, Tree, Url};
use cerise_sandbox::Sandbox;
use cerise_watch::Watched;

use crate::breakpoints::Breakpoints;
use crate::crashes::Crashes;
use crate::events::Subscriptions;
use crate::quota::Quota;
use crate::startup::Progress;
use crate::{Component, Launcher, Machine, Surroundings, SystemFailure, nested};

/// What all dynamic components together may have the manager hold. The rest of its handles and
/// memory stay free for the static ones, which keep the device updatable.
const DYNAMIC_CHANNELS: usize = 6144;
const DYNAMIC_BYTES: usize = 16 << 20;
const MAX_INDEX_BYTES: usize = 1 << 20;

pub struct Manager {
    pub(crate) launcher: Rc<dyn Launcher>,
    /// Only the topmost manager has one.
    pub(crate) machine: Option<Rc<dyn Machine>>,
    /// Empty unless the manager is nested.
    pub(crate) namespace: Namespace,
    pub(crate) tree: RefCell<Tree>,
    /// An instance is entered when it is first needed.
    pub(crate) components: RefCell<BTreeMap<InstanceId, Rc<Component>>>,
    /// By moniker, so that they outlast a reload of the parent. They count from the next resolve.
    pub(crate) config_overrides: RefCell<BTreeMap<Moniker, Values>>,
    pub(crate) dynamic_channels: Rc<Quota>,
    pub(crate) dynamic_bytes: Rc<Quota>,
    pub(crate) sandbox: Sandbox,
    pub(crate) subscriptions: Subscriptions,
    pub(crate) breakpoints: Breakpoints,
    pub(crate) crashes: Crashes,
    pub(crate) progress: Progress,
    pub(crate) end: Watched<Option<Result<(), SystemFailure>>>,
}

impl Manager {
    /// Starts the component at `root_url`, in tasks of the current thread.
    pub async fn start(
        launcher: Rc<dyn Launcher>,
        surroundings: Surroundings,
        root_url: Url,
    ) -> Rc<Self> {
        let tree = Tree::new(root_url);
        let manager = match surroundings {
            Surroundings::Machine(machine) => {
                let tree = tree.with_index(read_index(&*machine));
                let manager = Self::new(launcher, Some(machine), Namespace::default(), tree);
                manager.watch_startup();
                manager
            }
            Surroundings::Nested { namespace, outgoing, lifecycle } => {
                let tree = tree.with_imports(nested::imports(&namespace).await);
                let manager = Self::new(launcher, None, namespace, tree);
                nested::serve(&manager, outgoing, lifecycle);
                manager
            }
        };
        manager.root().start_unasked("it is the root");
        manager
    }

    fn new(
        launcher: Rc<dyn Launcher>,
        machine: Option<Rc<dyn Machine>>,
        namespace: Namespace,
        tree: Tree,
    ) -> Rc<Self> {
        Rc::new(Self {
            launcher,
            machine,
            namespace,
            tree: RefCell::new(tree),
            components: RefCell::default(),
            config_overrides: RefCell::default(),
            dynamic_channels: Quota::new(DYNAMIC_CHANNELS, None),
            dynamic_bytes: Quota::new(DYNAMIC_BYTES, None),
            sandbox: Sandbox::default(),
            subscriptions: Subscriptions::default(),
            breakpoints: Breakpoints::default(),
            crashes: Crashes::default(),
            progress: Progress::default(),
            end: Watched::new(None),
        })
    }

    /// Waits until the system has been shut down, or has failed. The caller should then exit.
    pub async fn ended(&self) -> Result<(), SystemFailure> {
        self.end.wait_for(Option::take).await
    }

    /// Stops every component for good, users before their providers.
    pub async fn shut_down(self: &Rc<Self>) {
        let root = self.root();
        root.state.update(|state| state.holds += 1);
        root.shut_down().await;
    }

    /// Lets [`Self::ended`] return.
    pub fn exit(&self) {
        self.end.update(|end| _ = end.get_or_insert(Ok(())));
    }

    /// Never hold it across an `await`.
    pub fn tree(&self) -> Ref<'_, Tree> {
        self.tree.borrow()
    }

    pub fn root(self: &Rc<Self>) -> Rc<Component> {
        self.enter(Tree::ROOT)
    }

    /// `None` once the instance has left the tree.
    pub fn component(self: &Rc<Self>, id: InstanceId) -> Option<Rc<Component>> {
        self.tree().instance(id).is_some().then(|| self.enter(id))
    }

    /// Those of `ids` that are in the tree.
    pub fn components(
        self: &Rc<Self>,
        ids: impl IntoIterator<Item = InstanceId>,
    ) -> Vec<Rc<Component>> {
        ids.into_iter().filter_map(|id| self.component(id)).collect()
    }

    fn enter(self: &Rc<Self>, id: InstanceId) -> Rc<Component> {
        let mut components = self.components.borrow_mut();
        components.entry(id).or_insert_with(|| Component::new(self.clone(), id)).clone()
    }
}

/// The index is part of the verified boot image, and the build has checked it.
fn read_index(machine: &dyn Machine) -> IdIndex {
    let file = machine.boot_file(IdIndex::BOOT_PATH).and_then(|it| it.to_vec(MAX_INDEX_BYTES));
    let Ok(bytes) = file else { return IdIndex::default() };
    IdIndex::from_compiled(&bytes).inspect_err(|cause| log::error!("{cause}")).unwrap_or_default()
}
