//! One node of the tree.

use alloc::rc::Rc;
use alloc::vec::Vec;

use crate::{
    Child, ChildName, InstanceId, Manifest, Moniker, Name, Offer, OnTerminate, Startup, Tree,
    TreeError, Url,
};

#[derive(Debug)]
pub struct Instance {
    moniker: Moniker,
    url: Url,
    /// The parent, and what it says of this instance.
    pub(crate) origin: Option<(InstanceId, Child)>,
    pub(super) manifest: Option<Rc<Manifest>>,
    pub(super) children: Vec<InstanceId>,
    /// What the parent offered it at its creation.
    pub(crate) dynamic_offers: Vec<Offer>,
    pub(crate) has_supplied_dictionary: bool,
}

/// Where an instance's manifest is, with every relative URL above it worked out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    /// The nearest absolute URL, without its fragment.
    pub package: &'a str,
    /// The subpackages to descend into from there, in order.
    pub subpackages: Vec<&'a str>,
    /// The manifest's path in the last of them.
    pub fragment: Option<&'a str>,
}

impl Instance {
    pub(super) fn root(url: Url) -> Self {
        Self {
            moniker: Moniker::default(),
            url,
            origin: None,
            manifest: None,
            children: Vec::new(),
            dynamic_offers: Vec::new(),
            has_supplied_dictionary: false,
        }
    }

    /// Its moniker is not the root's, so that nothing mistakes it for the root.
    pub(super) fn gone() -> Self {
        let moniker = "destroyed:instance".parse().unwrap_or_default();
        Self { moniker, ..Self::root(Url::nowhere()) }
    }

    pub(super) fn new_child(&self, id: InstanceId, child: Child) -> Result<Self, TreeError> {
        let too_long = |error| TreeError::Child(child.name.clone(), error);
        let moniker = self.moniker.child(&child.name).map_err(too_long)?;
        let url = self.url.join(&child.url).map_err(too_long)?;
        Ok(Self { moniker, origin: Some((id, child)), ..Self::root(url) })
    }

    pub fn moniker(&self) -> &Moniker {
        &self.moniker
    }

    /// `None` for the root.
    pub fn name(&self) -> Option<&ChildName> {
        self.declaration().map(|child| &child.name)
    }

    /// Absolute, unless the instance is in a subpackage.
    pub fn url(&self) -> &Url {
        &self.url
    }

    /// As the parent wrote it. If it is relative, it is resolved in the parent's context.
    pub fn declared_url(&self) -> &Url {
        self.declaration().map_or(&self.url, |child| &child.url)
    }

    /// `None` until the instance is resolved.
    pub fn manifest(&self) -> Option<&Rc<Manifest>> {
        self.manifest.as_ref()
    }

    pub fn parent(&self) -> Option<InstanceId> {
        self.origin.as_ref().map(|(parent, _)| *parent)
    }

    /// Those of the manifest, and then the dynamic ones from oldest to newest.
    pub fn children(&self) -> &[InstanceId] {
        &self.children
    }

    pub fn is_dynamic(&self) -> bool {
        self.name().is_some_and(|name| name.collection().is_some())
    }

    /// The environment that its parent names, for it or for its collection.
    pub fn environment(&self) -> Option<&Name> {
        self.declaration()?.environment.as_ref()
    }

    pub fn startup(&self) -> Startup {
        self.declaration().map_or(Startup::Eager, |child| child.startup)
    }

    /// Nothing works without the root, so it is always critical.
    pub fn on_terminate(&self) -> OnTerminate {
        match self.declaration() {
            Some(child) => child.on_terminate,
            None if self.moniker.names().is_empty() => OnTerminate::Reboot,
            None => OnTerminate::None,
        }
    }

    pub(super) fn declaration(&self) -> Option<&Child> {
        self.origin.as_ref().map(|(_, child)| child)
    }
}

impl Tree {
    pub fn location(&self, id: InstanceId) -> Location<'_> {
        let fragment = self[id].url.fragment();
        let mut location = Location { package: "", subpackages: Vec::new(), fragment };
        for url in self.lineage(id).map(|id| self[id].declared_url()) {
            match url.package() {
                package if url.scheme().is_some() => return Location { package, ..location },
                "" => {}
                subpackage => location.subpackages.insert(0, subpackage),
            }
        }
        location
    }
}

impl<'a> Location<'a> {
    /// Empty only if the root's own URL is relative.
    pub fn scheme(&self) -> &'a str {
        self.package.split_once("://").unwrap_or_default().0
    }
}
