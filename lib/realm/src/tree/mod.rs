//! The instances that exist. The tree grows as manifests arrive, and only as far as is needed.

mod config;
mod dynamic;
mod environment;
mod instance;
mod shutdown;

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Index;

pub use config::ConfigureError;
pub use dynamic::CreateError;
pub use instance::{Instance, Location};
pub use shutdown::Stop;

use crate::{
    Capability, Child, ChildName, Collection, IdIndex, Manifest, Moniker, StableId, SyntaxError,
    Url,
};

/// Far above any real system, and what stops a component that contains itself.
const MAX_INSTANCES: usize = 4096;
const MAX_DEPTH: usize = 32;

/// Names an instance of the [`Tree`] that gave it out, and never a later one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct InstanceId(u64);

/// An id may outlive its instance. It then reads as one that is unresolved and has no parent, and
/// whatever would change or route it fails.
#[derive(Debug)]
pub struct Tree {
    instances: BTreeMap<InstanceId, Instance>,
    gone: Instance,
    last_id: InstanceId,
    index: IdIndex,
    pub(crate) imports: Vec<Capability>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TreeError {
    #[error("its children would bring the system above {MAX_INSTANCES} components")]
    TooMany,
    #[error("components nest more than {MAX_DEPTH} deep; does one contain itself?")]
    TooDeep,
    #[error("the moniker or URL of its child #{0} is {1}")]
    Child(ChildName, SyntaxError),
    #[error("it no longer exists")]
    Gone,
}

impl Tree {
    pub const ROOT: InstanceId = InstanceId(0);

    /// A tree of one unresolved instance.
    pub fn new(root_url: Url) -> Self {
        Self {
            instances: BTreeMap::from([(Self::ROOT, Instance::root(root_url))]),
            gone: Instance::gone(),
            last_id: Self::ROOT,
            index: IdIndex::default(),
            imports: Vec::new(),
        }
    }

    pub fn with_index(self, index: IdIndex) -> Self {
        Self { index, ..self }
    }

    /// Offers the root what a nested manager has in its own namespace, ahead of any built-in.
    pub fn with_imports(self, imports: Vec<Capability>) -> Self {
        Self { imports, ..self }
    }

    /// Records a valid manifest and creates its children. An instance keeps its manifest until it
    /// is unresolved, and on error nothing changes.
    pub fn resolve(&mut self, id: InstanceId, manifest: Manifest) -> Result<(), TreeError> {
        if self.instance(id).ok_or(TreeError::Gone)?.manifest.is_none() {
            self.adopt(id, manifest.children.clone())?;
            self.edit(id, |instance| instance.manifest = Some(Rc::new(manifest)));
        }
        Ok(())
    }

    /// Forgets the instance's manifest, and returns its descendants, which leave the tree.
    pub fn unresolve(&mut self, id: InstanceId) -> Vec<InstanceId> {
        let descendants: Vec<InstanceId> = self.walk_from(id).skip(1).collect();
        for descendant in &descendants {
            self.instances.remove(descendant);
        }
        self.edit(id, |instance| {
            instance.manifest = None;
            instance.children = Vec::new();
        });
        descendants
    }

    /// `None` once the instance has left the tree.
    pub fn instance(&self, id: InstanceId) -> Option<&Instance> {
        self.instances.get(&id)
    }

    pub fn child(&self, parent: InstanceId, name: &ChildName) -> Option<InstanceId> {
        self[parent].children.iter().copied().find(|&id| self[id].name() == Some(name))
    }

    /// The instance at `moniker`, if everything above it is resolved and it exists.
    pub fn find(&self, moniker: &Moniker) -> Option<InstanceId> {
        moniker.names().iter().try_fold(Self::ROOT, |parent, name| self.child(parent, name))
    }

    /// Every instance, each followed by its descendants.
    pub fn walk(&self) -> impl Iterator<Item = InstanceId> {
        self.walk_from(Self::ROOT)
    }

    /// Likewise, for the realm of `top`.
    pub fn walk_from(&self, top: InstanceId) -> impl Iterator<Item = InstanceId> {
        let mut pending = vec![top];
        core::iter::from_fn(move || {
            let id = pending.pop()?;
            pending.extend(self[id].children.iter().rev());
            Some(id)
        })
    }

    /// The instance, its parent, and so on up to the root.
    pub fn lineage(&self, id: InstanceId) -> impl Iterator<Item = InstanceId> {
        core::iter::successors(Some(id), |&id| self[id].parent())
    }

    /// The collection that holds the instance itself.
    pub fn collection_of(&self, id: InstanceId) -> Option<&Collection> {
        self[self[id].parent()?].manifest()?.collection(self[id].name()?.collection()?)
    }

    /// Whether the instance's storage outlives its destruction.
    pub fn keeps_storage(&self, id: InstanceId) -> bool {
        self.lineage(id).find_map(|id| self.collection_of(id)?.persistent_storage).unwrap_or(false)
    }

    pub fn id_index(&self) -> &IdIndex {
        &self.index
    }

    pub fn stable_id(&self, id: InstanceId) -> Option<&StableId> {
        self.index.id_of(self.instance(id)?.moniker())
    }

    /// Adds all of `children` or none. The last one has the id `self.last_id`.
    fn adopt(&mut self, id: InstanceId, children: Vec<Child>) -> Result<(), TreeError> {
        if self.instances.len() + children.len() > MAX_INSTANCES {
            return Err(TreeError::TooMany);
        }
        if !children.is_empty() && self[id].moniker().names().len() >= MAX_DEPTH {
            return Err(TreeError::TooDeep);
        }
        let born = children.into_iter().map(|child| self[id].new_child(id, child));
        for child in born.collect::<Result<Vec<_>, _>>()? {
            let child_id = InstanceId(self.last_id.0 + 1);
            self.last_id = child_id;
            self.instances.insert(child_id, child);
            self.edit(id, |parent| parent.children.push(child_id));
        }
        Ok(())
    }

    fn edit(&mut self, id: InstanceId, change: impl FnOnce(&mut Instance)) {
        if let Some(instance) = self.instances.get_mut(&id) {
            change(instance);
        }
    }
}

impl Index<InstanceId> for Tree {
    type Output = Instance;

    fn index(&self, id: InstanceId) -> &Instance {
        self.instance(id).unwrap_or(&self.gone)
    }
}
