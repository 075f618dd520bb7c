//! The instances that exist. The tree grows as manifests arrive, and only as far as is needed.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Index;

use crate::{Child, Manifest, Moniker, Name, OnTerminate, Startup, SyntaxError, Url};

/// Far above any real system, and what stops a component that contains itself.
const MAX_INSTANCES: usize = 4096;
const MAX_DEPTH: usize = 32;

/// Names an instance of the [`Tree`] that gave it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct InstanceId(usize);

#[derive(Debug)]
pub struct Tree {
    instances: Vec<Instance>,
}

#[derive(Debug)]
pub struct Instance {
    moniker: Moniker,
    url: Url,
    /// The parent, and what its manifest says of this instance.
    pub(crate) origin: Option<(InstanceId, Child)>,
    manifest: Option<Manifest>,
    children: Vec<InstanceId>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TreeError {
    #[error("its children would bring the system above {MAX_INSTANCES} components")]
    TooMany,
    #[error("components nest more than {MAX_DEPTH} deep; does one contain itself?")]
    TooDeep,
    #[error("the moniker or URL of its child #{0} is {1}")]
    Child(Name, SyntaxError),
}

impl Tree {
    pub const ROOT: InstanceId = InstanceId(0);

    /// A tree of one unresolved instance.
    pub fn new(root_url: Url) -> Self {
        Self { instances: vec![Instance::unresolved(Moniker::default(), root_url, None)] }
    }

    /// Records a valid manifest and creates its children. An instance keeps its first manifest,
    /// and on error nothing changes.
    pub fn resolve(&mut self, id: InstanceId, manifest: Manifest) -> Result<(), TreeError> {
        let parent = &self[id];
        if parent.manifest.is_some() {
            return Ok(());
        }
        let ids = self.instances.len()..self.instances.len() + manifest.children.len();
        if ids.end > MAX_INSTANCES {
            return Err(TreeError::TooMany);
        }
        if !ids.is_empty() && parent.moniker.names().len() >= MAX_DEPTH {
            return Err(TreeError::TooDeep);
        }
        let mut children = Vec::new();
        for child in &manifest.children {
            let too_long = |error| TreeError::Child(child.name.clone(), error);
            let moniker = parent.moniker.child(&child.name).map_err(too_long)?;
            let url = parent.url.join(&child.url).map_err(too_long)?;
            children.push(Instance::unresolved(moniker, url, Some((id, child.clone()))));
        }
        self.instances.append(&mut children);
        if let Some(parent) = self.instances.get_mut(id.0) {
            parent.manifest = Some(manifest);
            parent.children = ids.map(InstanceId).collect();
        }
        Ok(())
    }

    pub fn child(&self, parent: InstanceId, name: &Name) -> Option<InstanceId> {
        self[parent].children.iter().copied().find(|&id| self[id].name() == Some(name))
    }

    /// The instance at `moniker`, if everything above it is resolved and it exists.
    pub fn find(&self, moniker: &Moniker) -> Option<InstanceId> {
        moniker.names().iter().try_fold(Self::ROOT, |parent, name| self.child(parent, name))
    }

    /// Every instance, each followed by its descendants.
    pub fn walk(&self) -> impl Iterator<Item = InstanceId> {
        let mut pending = vec![Self::ROOT];
        core::iter::from_fn(move || {
            let id = pending.pop()?;
            pending.extend(self[id].children.iter().rev());
            Some(id)
        })
    }
}

impl Index<InstanceId> for Tree {
    type Output = Instance;

    #[expect(clippy::indexing_slicing, reason = "only the tree makes ids, and it never shrinks")]
    fn index(&self, id: InstanceId) -> &Instance {
        &self.instances[id.0]
    }
}

impl Instance {
    fn unresolved(moniker: Moniker, url: Url, origin: Option<(InstanceId, Child)>) -> Self {
        Self { moniker, url, origin, manifest: None, children: Vec::new() }
    }

    pub fn moniker(&self) -> &Moniker {
        &self.moniker
    }

    /// Never relative, unless the root's is.
    pub fn url(&self) -> &Url {
        &self.url
    }

    /// `None` until the instance is resolved.
    pub fn manifest(&self) -> Option<&Manifest> {
        self.manifest.as_ref()
    }

    pub fn children(&self) -> &[InstanceId] {
        &self.children
    }

    pub fn startup(&self) -> Startup {
        self.origin.as_ref().map_or(Startup::Eager, |(_, child)| child.startup)
    }

    /// Nothing works without the root, so it is always critical.
    pub fn on_terminate(&self) -> OnTerminate {
        self.origin.as_ref().map_or(OnTerminate::Reboot, |(_, child)| child.on_terminate)
    }

    fn name(&self) -> Option<&Name> {
        self.moniker.names().last()
    }
}
