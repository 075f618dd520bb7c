//! What an instance gets from the environments around it.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::time::Duration;

use crate::route::Fault;
use crate::{
    BrokenRoute, Builtin, Environment, Extends, InstanceId, Kind, Link, Name, Provider,
    Registration, Route, RouteError, Tree, Url, Verb,
};

const DEFAULT_STOP_TIMEOUT_MS: u32 = 5000;

/// How a climb through environments ends.
enum Lookup<T> {
    /// With the component that declares the environment.
    Found(InstanceId, T),
    /// At the manager's own environment, which has the boot resolver and the ELF runner.
    Root,
    /// At one that extends nothing.
    Closed,
}

impl Tree {
    /// The next step toward resolving `wanted`: an instance whose resolver is within reach, and
    /// that resolver. It is `wanted` itself once the way to its own resolver is known.
    pub fn next_to_resolve(
        &self,
        wanted: InstanceId,
    ) -> Result<(InstanceId, Provider), BrokenRoute> {
        let mut waiting = BTreeSet::new();
        let mut id = wanted;
        while waiting.insert(id) {
            match self.route_resolver(id) {
                Ok(route) => return Ok((id, route.provider)),
                Err(RouteError::Unresolved(first)) => id = first,
                Err(RouteError::Broken(broken)) => return Err(broken),
            }
        }
        Err(BrokenRoute::new(Fault::ResolverCycle(self[id].moniker().clone()), Vec::new()))
    }

    /// The resolver for the instance's own URL.
    pub fn route_resolver(&self, id: InstanceId) -> Result<Route, RouteError> {
        self.instance(id).ok_or(Fault::Gone)?;
        let scheme = self.location(id).scheme();
        self.resolver(self.placements(id), scheme, id)
    }

    /// The resolver that a member of one of `parent`'s collections would have, were `url` its URL.
    pub fn route_resolver_in(
        &self,
        parent: InstanceId,
        collection: &Name,
        url: &Url,
    ) -> Result<Route, RouteError> {
        let own = self.manifest_of(parent)?.collection(collection);
        let own = own.and_then(|it| Some((parent, it.environment.as_ref()?)));
        let scheme = url.scheme().unwrap_or(self.location(parent).scheme());
        self.resolver(own.into_iter().chain(self.placements(parent)), scheme, parent)
    }

    /// What runs the instance's program. `None` if it has no program.
    pub fn route_runner(&self, id: InstanceId) -> Result<Option<Route>, RouteError> {
        let manifest = self.manifest_of(id)?;
        let Some(program) = &manifest.program else { return Ok(None) };
        let Some(name) = &program.runner else {
            let used = manifest.uses.iter().find(|used| used.link.kind == Kind::Runner);
            return used.map(|used| self.route(id, used)).transpose();
        };
        match self.look_up(self.placements(id), |it| registered(&it.runners, name)) {
            Lookup::Found(realm, link) => self.route_link(realm, Verb::Registers, link).map(Some),
            Lookup::Root if name.as_str() == Builtin::ELF_RUNNER => {
                Ok(Some(Route::to(Provider::Builtin(Builtin::ElfRunner))))
            }
            _ => {
                Err(Fault::NotRegistered(self[id].moniker().clone(), Kind::Runner, name.clone())
                    .into())
            }
        }
    }

    /// How long the instance has to stop before it is killed.
    pub fn stop_timeout(&self, id: InstanceId) -> Duration {
        Duration::from_millis(u64::from(
            match self.look_up(self.placements(id), |it| it.stop_timeout_ms) {
                Lookup::Found(_, milliseconds) => milliseconds,
                _ => DEFAULT_STOP_TIMEOUT_MS,
            },
        ))
    }

    pub(crate) fn debug_link(&self, id: InstanceId, name: &Name) -> Option<(InstanceId, &Link)> {
        match self.look_up(self.placements(id), |it| registered(&it.debug, name)) {
            Lookup::Found(realm, link) => Some((realm, link)),
            _ => None,
        }
    }

    fn resolver<'a>(
        &'a self,
        placements: impl Iterator<Item = (InstanceId, &'a Name)>,
        scheme: &str,
        asking: InstanceId,
    ) -> Result<Route, RouteError> {
        match self.look_up(placements, |it| it.resolvers.iter().find(|r| r.key.as_str() == scheme))
        {
            Lookup::Found(realm, found) => self.route_link(realm, Verb::Registers, &found.link),
            Lookup::Root if scheme == Builtin::BOOT_SCHEME => {
                Ok(Route::to(Provider::Builtin(Builtin::BootResolver)))
            }
            _ => Err(Fault::NoResolver(self[asking].moniker().clone(), scheme.into()).into()),
        }
    }

    /// The environments named on the way up from `id`, each with the realm that declares it.
    fn placements(&self, id: InstanceId) -> impl Iterator<Item = (InstanceId, &Name)> {
        self.lineage(id).filter_map(|id| Some((self[id].parent()?, self[id].environment()?)))
    }

    fn look_up<'a, T>(
        &'a self,
        placements: impl Iterator<Item = (InstanceId, &'a Name)>,
        pick: impl Fn(&'a Environment) -> Option<T>,
    ) -> Lookup<T> {
        for (realm, name) in placements {
            let mut declared = self[realm].manifest().into_iter().flat_map(|it| &it.environments);
            let Some(environment) = declared.find(|it| it.name == *name) else { continue };
            match pick(environment) {
                Some(found) => return Lookup::Found(realm, found),
                None if environment.extends == Extends::None => return Lookup::Closed,
                None => {}
            }
        }
        Lookup::Root
    }
}

fn registered<'a>(registrations: &'a [Registration<Name>], name: &Name) -> Option<&'a Link> {
    registrations.iter().find(|it| it.key == *name).map(|it| &it.link)
}
