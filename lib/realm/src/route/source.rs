//! Where a walk arrives: at `self`, at `framework`, or above the root.

use alloc::vec::Vec;

use super::error::{Fault, RouteError, Verb};
use super::walk::{Next, Step, Walk, Wanted};
use crate::{
    Builtin, EventKind, EventScope, Framework, Kind, Manifest, Provider, Provision,
    RuntimeDictionary, Storage,
};

impl<'a> Walk<'a> {
    pub(super) fn declared(&mut self) -> Result<Next<'a>, RouteError> {
        let (instance, Wanted { kind, name, .. }) = (self.here.at, self.wanted);
        let manifest = self.tree.manifest_of(instance)?;
        let not_served = || self.broken(Fault::NotServed(self.moniker(), kind, name.clone()));
        let provision = manifest.capability(name).filter(|it| it.kind() == kind);
        let provision = provision.filter(|it| it.path().is_none() || manifest.program.is_some());
        match provision.ok_or_else(not_served)? {
            Provision::Storage(storage) => self.backing(storage),
            Provision::Dictionary(None) => self.entry(manifest),
            Provision::Dictionary(Some(path)) => {
                Ok(self.at_run_time(RuntimeDictionary::Router(path.clone()), None))
            }
            Provision::Config(value) => {
                Ok(Next::End(Provider::Config { instance, value: value.clone() }))
            }
            served => {
                let path = served.path().ok_or_else(not_served)?.clone();
                if let Provision::Protocol(_, delivery) = served {
                    self.delivery = *delivery;
                }
                self.grant(served.rights())?;
                Ok(Next::End(Provider::Component { instance, path }))
            }
        }
    }

    /// Turns from a dictionary to what is sought in it.
    fn entry(&mut self, manifest: &'a Manifest) -> Result<Next<'a>, RouteError> {
        let (instance, dictionary) = (self.here.at, self.wanted.name);
        let Some(wanted) = self.lookups.pop() else {
            return Ok(Next::End(Provider::Dictionary { instance, name: dictionary.clone() }));
        };
        self.wanted = wanted;
        let offers = manifest.entries_of(dictionary);
        let offers = offers.filter(|offer| self.is_wanted(&offer.link, &offer.target_name));
        let steps = offers.map(|offer| Step::offer(instance, offer)).collect();
        self.any_of(steps, |kind, name| {
            Fault::NotInDictionary(self.moniker(), dictionary.clone(), kind, name)
        })
    }

    /// Turns from a storage to the directory behind it, noting where the user's folder is there.
    fn backing(&mut self, storage: &'a Storage) -> Result<Next<'a>, RouteError> {
        let (declarer, name) = (self.here.at, self.wanted.name);
        let user = self.steps.first().map_or(declarer, |step| step.at);
        let moniker = self.tree[user].moniker();
        let folder = self.tree.storage_folder(declarer, name, moniker);
        self.storage = Some(folder.ok_or_else(|| self.broken(Fault::NoStableId(moniker.clone())))?);
        Ok(Next::Links(Vec::from([Step::new(declarer, Verb::KeepsStorageIn, &storage.backing)])))
    }

    pub(super) fn above_root(&mut self) -> Result<Provider, RouteError> {
        let Wanted { kind, name, .. } = self.wanted;
        let mut imports = self.tree.imports.iter();
        let import = imports.find(|it| it.provision.kind() == kind && it.name == *name);
        if let Some((import, path)) = import.and_then(|it| Some((it, it.provision.path()?))) {
            self.grant(import.provision.rights())?;
            return Ok(Provider::Imported(path.clone()));
        }
        if let Some(builtin) = Builtin::find(kind, name.as_str()) {
            self.grant(builtin.rights())?;
            return Ok(Provider::Builtin(builtin));
        }
        self.events().ok_or_else(|| self.broken(Fault::NoBuiltin(kind, name.clone())))
    }

    pub(super) fn framework(&mut self) -> Result<Provider, RouteError> {
        let Wanted { kind, name, .. } = self.wanted;
        if let Some(capability) = Framework::find(kind, name.as_str()) {
            self.grant(capability.rights())?;
            return Ok(Provider::Framework { instance: self.here.at, capability });
        }
        self.events().ok_or_else(|| self.broken(Fault::NoFramework(kind, name.clone())))
    }

    /// The stream reports on the realm where the walk ends, less what its hops leave out.
    fn events(&self) -> Option<Provider> {
        let kind = EventKind::from_name(self.wanted.name.as_str());
        let kind = kind.filter(|_| self.wanted.kind == Kind::EventStream)?;
        let mut scope = EventScope::default();
        scope.narrow(self.tree[self.here.at].moniker(), &[]);
        for step in self.steps.iter().filter(|step| !step.link.scope.is_empty()) {
            scope.narrow(self.tree[step.at].moniker(), &step.link.scope);
        }
        Some(Provider::Events { kind, scope })
    }
}
