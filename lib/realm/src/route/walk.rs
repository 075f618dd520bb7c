//! One walk from a user to a provider. It climbs by offers and then descends by exposes, and an
//! expose never points up, so every walk ends.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::error::{BrokenRoute, Fault, Hop, RouteError, Verb};
use super::{Provider, Route};
use crate::{Availability, Builtin, InstanceId, Kind, Link, Manifest, Name, Rights, Source, Tree};

/// A link, and the instance whose manifest holds it.
#[derive(Clone, Copy)]
struct Step<'a> {
    at: InstanceId,
    verb: Verb,
    link: &'a Link,
}

pub(super) struct Walk<'a> {
    tree: &'a Tree,
    behind: Vec<Step<'a>>,
    here: Step<'a>,
    /// The most that any link so far has asked for. Each link ahead must grant it.
    availability: Availability,
    rights: Option<Rights>,
    private_folder: Vec<String>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(tree: &'a Tree, at: InstanceId, verb: Verb, link: &'a Link) -> Self {
        let (availability, rights) = (link.availability, link.rights);
        let here = Step { at, verb, link };
        Self { tree, behind: Vec::new(), here, availability, rights, private_folder: Vec::new() }
    }

    pub(super) fn finish(mut self) -> Result<Route, RouteError> {
        let (provider, rights) = loop {
            let next = match (&self.here.link.from, &self.tree[self.here.at].origin) {
                (Source::Parent, Some((parent, child))) => self.offer(*parent, &child.name)?,
                (Source::Child(child), _) => self.expose(child)?,
                (Source::Parent, None) => break self.builtin()?,
                (Source::This, _) if self.here.link.kind == Kind::Storage => self.backing()?,
                (Source::This, _) => break self.declared()?,
                (Source::Void, _) => return Err(self.broken(Fault::Void)),
            };
            self.advance(next)?;
        };
        self.require_rights(rights)?;
        let subdirs = self.steps().rev().filter_map(|step| step.link.subdir.clone()).collect();
        Ok(Route { provider, subdirs, private_folder: self.private_folder })
    }

    fn offer(&self, parent: InstanceId, to: &Name) -> Result<Step<'a>, RouteError> {
        let Link { kind, name, .. } = self.here.link;
        let mut offers = self.manifest(parent)?.offers.iter();
        match offers.find(|o| o.link.kind == *kind && o.target_name == *name && o.to == *to) {
            Some(offer) => Ok(Step { at: parent, verb: Verb::Offers, link: &offer.link }),
            None => {
                let realm = self.tree[parent].moniker().clone();
                Err(self.broken(Fault::NotOffered(realm, *kind, name.clone(), to.clone())))
            }
        }
    }

    fn expose(&self, child: &Name) -> Result<Step<'a>, RouteError> {
        let Link { kind, name, .. } = self.here.link;
        let not_exposed = || {
            let realm = self.tree[self.here.at].moniker().clone();
            self.broken(Fault::NotExposed(realm, child.clone(), *kind, name.clone()))
        };
        let at = self.tree.child(self.here.at, child).ok_or_else(not_exposed)?;
        let mut exposes = self.manifest(at)?.exposes.iter();
        let expose = exposes.find(|e| e.link.kind == *kind && e.target_name == *name);
        Ok(Step { at, verb: Verb::Exposes, link: &expose.ok_or_else(not_exposed)?.link })
    }

    /// Turns from a storage to the directory behind it, noting where the user's folder is there.
    fn backing(&mut self) -> Result<Step<'a>, RouteError> {
        let Step { at, link: Link { kind, name, .. }, .. } = self.here;
        let realm = self.tree[at].moniker();
        let storage = self.manifest(at)?.storages.iter().find(|storage| storage.name == *name);
        let storage = storage
            .ok_or_else(|| self.broken(Fault::NotServed(realm.clone(), *kind, name.clone())))?;
        let user = self.tree[self.behind.first().map_or(at, |step| step.at)].moniker();

        // `children` and `data` keep a component's files apart from those of its descendants.
        let mut folder: Vec<String> =
            storage.subdir.iter().flat_map(|s| s.as_str().split('/')).map(String::from).collect();
        let mut names = user.names().iter().skip(realm.names().len()).peekable();
        while let Some(name) = names.next() {
            let inner = if names.peek().is_some() { "children" } else { "data" };
            folder.extend([format!("{name}:0"), inner.into()]);
        }
        self.private_folder = folder;
        Ok(Step { at, verb: Verb::KeepsStorageIn, link: &storage.backing })
    }

    fn builtin(&self) -> Result<(Provider, Option<Rights>), RouteError> {
        let Link { kind, name, .. } = self.here.link;
        match Builtin::find(*kind, name.as_str()) {
            Some(builtin) => Ok((Provider::Builtin(builtin), builtin.rights())),
            None => Err(self.broken(Fault::NoBuiltin(*kind, name.clone()))),
        }
    }

    fn declared(&self) -> Result<(Provider, Option<Rights>), RouteError> {
        let Step { at: instance, link: Link { kind, name, .. }, .. } = self.here;
        let manifest = self.manifest(instance)?;
        let found = manifest.capabilities.iter().find(|c| c.kind == *kind && c.name == *name);
        match (found, &manifest.program) {
            (Some(found), Some(_)) => {
                Ok((Provider::Component { instance, path: found.path.clone() }, found.rights))
            }
            _ => {
                let provider = self.tree[instance].moniker().clone();
                Err(self.broken(Fault::NotServed(provider, *kind, name.clone())))
            }
        }
    }

    fn advance(&mut self, next: Step<'a>) -> Result<(), RouteError> {
        self.behind.push(core::mem::replace(&mut self.here, next));
        let granted = next.link.availability;
        match granted.covers(self.availability) {
            Some(true) => self.availability = granted,
            Some(false) if next.link.from == Source::Void => {
                return Err(self.broken(Fault::RequiredButVoid));
            }
            Some(false) => {
                return Err(self.broken(Fault::Availability(granted, self.availability)));
            }
            None => {}
        }
        self.require_rights(next.link.rights)?;
        self.rights = next.link.rights.or(self.rights);
        Ok(())
    }

    fn require_rights(&self, granted: Option<Rights>) -> Result<(), RouteError> {
        match (granted, self.rights) {
            (Some(granted), Some(asked)) if !granted.contains(asked) => {
                Err(self.broken(Fault::Rights(granted, asked)))
            }
            _ => Ok(()),
        }
    }

    fn manifest(&self, id: InstanceId) -> Result<&'a Manifest, RouteError> {
        self.tree[id].manifest().ok_or(RouteError::Unresolved(id))
    }

    fn steps(&self) -> impl DoubleEndedIterator<Item = &Step<'a>> {
        self.behind.iter().chain([&self.here])
    }

    fn broken(&self, fault: Fault) -> RouteError {
        let hop = |step: &Step| Hop {
            moniker: self.tree[step.at].moniker().clone(),
            verb: step.verb,
            link: step.link.clone(),
        };
        BrokenRoute::new(fault, self.steps().map(hop).collect()).into()
    }
}
