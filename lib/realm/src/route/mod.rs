//! Finds who provides a capability. A walk that meets an unresolved instance says so and ends;
//! the caller resolves that instance, by whatever means it has, and asks again.

mod error;
mod walk;

use alloc::collections::BTreeSet;
use alloc::string::String;
use alloc::vec::Vec;

pub use error::{BrokenRoute, RouteError};
use error::{Fault, Verb};
use walk::Walk;

use crate::{Builtin, Extends, InstanceId, Path, Subdir, Tree, Use};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Provider {
    Builtin(Builtin),
    /// The program of `instance` serves it at `path` in its outgoing directory.
    Component {
        instance: InstanceId,
        path: Path,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    pub provider: Provider,
    /// What to descend into, in order, from the directory that the provider serves.
    pub subdirs: Vec<Subdir>,
    /// For storage, the names that lead on from there to the user's own folder. Each is made on
    /// first use.
    pub private_folder: Vec<String>,
}

impl Tree {
    /// Follows one of `user`'s uses to its end.
    pub fn route(&self, user: InstanceId, used: &Use) -> Result<Route, RouteError> {
        Walk::new(self, user, Verb::Uses, &used.link).finish()
    }

    /// The next step toward resolving `wanted`: an instance whose resolver is within reach, and
    /// that resolver. It is `wanted` itself once the way to its own resolver is known.
    pub fn next_to_resolve(
        &self,
        wanted: InstanceId,
    ) -> Result<(InstanceId, Provider), BrokenRoute> {
        let mut waiting = BTreeSet::new();
        let mut id = wanted;
        while waiting.insert(id) {
            match self.resolver_of(id) {
                Ok(resolver) => return Ok((id, resolver)),
                Err(RouteError::Unresolved(first)) => id = first,
                Err(RouteError::Broken(broken)) => return Err(broken),
            }
        }
        Err(BrokenRoute::new(Fault::ResolverCycle(self[id].moniker().clone()), Vec::new()))
    }

    /// Climbs through the environments around `id` to one that knows its URL's scheme.
    fn resolver_of(&self, id: InstanceId) -> Result<Provider, RouteError> {
        let scheme = self[id].url().scheme().unwrap_or_default();
        let unregistered = || {
            let fault = Fault::NoResolver(self[id].moniker().clone(), scheme.into());
            BrokenRoute::new(fault, Vec::new()).into()
        };
        let mut member = id;
        while let Some((realm, child)) = &self[member].origin {
            member = *realm;
            let mut environments =
                self[member].manifest().into_iter().flat_map(|m| &m.environments);
            let Some(environment) =
                environments.find(|e| Some(&e.name) == child.environment.as_ref())
            else {
                continue;
            };
            if let Some(found) = environment.resolvers.iter().find(|r| r.scheme.as_str() == scheme)
            {
                return Ok(Walk::new(self, member, Verb::Registers, &found.link)
                    .finish()?
                    .provider);
            }
            if environment.extends == Extends::None {
                return Err(unregistered());
            }
        }
        if scheme == Builtin::BOOT_SCHEME {
            Ok(Provider::Builtin(Builtin::BootResolver))
        } else {
            Err(unregistered())
        }
    }
}
