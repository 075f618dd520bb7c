//! Finds who provides a capability. A walk that meets an unresolved instance says so and ends;
//! the caller resolves that instance, by whatever means it has, and asks again.

mod aggregate;
mod error;
mod naming;
mod source;
mod walk;

use alloc::string::String;
use alloc::vec::Vec;

pub use aggregate::Member;
use cerise_config::Value;
pub(crate) use error::Fault;
pub use error::{BrokenRoute, Hop, RouteError, Verb};
pub use naming::InstanceNaming;
use walk::{Step, Walk};

use crate::{
    Availability, Builtin, Delivery, EventKind, EventScope, Framework, InstanceId, Link, Manifest,
    Moniker, Name, Path, Rights, Subdir, Tree, Use,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Provider {
    Builtin(Builtin),
    /// A nested manager has it at this path in its own namespace.
    Imported(Path),
    /// The program of `instance` serves it at `path` in its outgoing directory.
    Component {
        instance: InstanceId,
        path: Path,
    },
    /// The manager serves it for the realm of `instance`.
    Framework {
        instance: InstanceId,
        capability: Framework,
    },
    /// The manager administers a storage that `instance` declares.
    StorageAdmin {
        instance: InstanceId,
        storage: Name,
    },
    Events {
        kind: EventKind,
        scope: EventScope,
    },
    Config {
        instance: InstanceId,
        value: Value,
    },
    /// A whole dictionary that offers fill. [`Tree::route_entry`] follows its entries.
    Dictionary {
        instance: InstanceId,
        name: Name,
    },
    /// It is found by looking up `keys`, one inside the other, in a dictionary that exists only at
    /// run time. Without keys, it is that dictionary.
    Runtime {
        instance: InstanceId,
        dictionary: RuntimeDictionary,
        keys: Vec<Name>,
    },
    /// A service that `instance` puts together from [`Tree::current_members`].
    Aggregate {
        instance: InstanceId,
        members: Vec<Member>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RuntimeDictionary {
    /// The instance's program serves a `DictionaryRouter` here.
    Router(Path),
    /// See [`Tree::supply_dictionary`].
    Supplied,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    pub provider: Provider,
    pub delivery: Delivery,
    /// For a directory or storage, the rights to open it with.
    pub rights: Option<Rights>,
    /// What to descend into, in order, from the directory that the provider serves.
    pub subdirs: Vec<Subdir>,
    pub storage: Option<StorageFolder>,
    /// From the user to the provider.
    pub hops: Vec<Hop>,
}

/// A user's own part of a storage. The route leads on to the backing directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StorageFolder {
    pub declarer: InstanceId,
    pub name: Name,
    /// The names that lead from the backing directory to the folder. Each is made on first use.
    pub folder: Vec<String>,
    /// For a user with an ID, the folder that it had without one. If only that exists, it moves.
    pub former: Option<Vec<String>>,
}

impl Tree {
    /// Follows one of `user`'s uses to its end.
    pub fn route(&self, user: InstanceId, used: &Use) -> Result<Route, RouteError> {
        self.route_link(user, Verb::Uses, &used.link)
    }

    /// Follows any one link in the manifest of `at`, such as a storage's backing directory.
    pub fn route_link(&self, at: InstanceId, verb: Verb, link: &Link) -> Result<Route, RouteError> {
        self.instance(at).ok_or(Fault::Gone)?;
        Walk::start(self, &[Step::new(at, verb, link)], Availability::SameAsTarget)
            .ok_or(Fault::Gone)?
    }

    /// Follows what the instance exposes to its parent as `name`, whatever its kind.
    pub fn route_exposed(&self, id: InstanceId, name: &Name) -> Result<Route, RouteError> {
        let exposes = self.manifest_of(id)?.exposed().filter(|it| it.target_name == *name);
        let steps: Vec<_> = exposes.map(|it| Step::new(id, Verb::Exposes, &it.link)).collect();
        let missing = || Fault::NothingExposed(self[id].moniker().clone(), name.clone());
        Walk::start(self, &steps, Availability::SameAsTarget).ok_or_else(missing)?
    }

    /// Follows an entry of a [`Provider::Dictionary`], whatever its kind.
    pub fn route_entry(
        &self,
        id: InstanceId,
        dictionary: &Name,
        key: &Name,
    ) -> Result<Route, RouteError> {
        let offers = self.manifest_of(id)?.entries_of(dictionary);
        let offers = offers.filter(|offer| offer.target_name == *key);
        let steps: Vec<_> = offers.map(|offer| Step::offer(id, offer)).collect();
        let missing =
            || Fault::NoEntry(self[id].moniker().clone(), dictionary.clone(), key.clone());
        Walk::start(self, &steps, Availability::SameAsTarget).ok_or_else(missing)?
    }

    /// The folder that `user` has in a storage of `declarer`, whether or not such a user exists.
    /// `None` if there is no such storage, or it needs an ID that `user` lacks.
    pub fn storage_folder(
        &self,
        declarer: InstanceId,
        name: &Name,
        user: &Moniker,
    ) -> Option<StorageFolder> {
        let (storage, id) =
            (self[declarer].manifest()?.storage(name)?, self.id_index().id_of(user));
        let relative = user.relative_to(self[declarer].moniker()).unwrap_or_default();
        Some(StorageFolder {
            declarer,
            name: name.clone(),
            folder: storage.folder(&relative, id)?,
            former: id.map(|_| storage.folder_by_moniker(&relative)),
        })
    }

    pub(crate) fn manifest_of(&self, id: InstanceId) -> Result<&Manifest, RouteError> {
        Ok(self.instance(id).ok_or(Fault::Gone)?.manifest().ok_or(RouteError::Unresolved(id))?)
    }
}

impl Route {
    pub(crate) fn to(provider: Provider) -> Self {
        Self {
            provider,
            delivery: Delivery::Immediate,
            rights: None,
            subdirs: Vec::new(),
            storage: None,
            hops: Vec::new(),
        }
    }
}

impl Provider {
    /// The component where the route ends. `None` if it ends at the manager itself.
    pub fn instance(&self) -> Option<InstanceId> {
        match self {
            Self::Builtin(_) | Self::Imported(_) | Self::Events { .. } => None,
            Self::Component { instance, .. }
            | Self::Framework { instance, .. }
            | Self::StorageAdmin { instance, .. }
            | Self::Config { instance, .. }
            | Self::Dictionary { instance, .. }
            | Self::Runtime { instance, .. }
            | Self::Aggregate { instance, .. } => Some(*instance),
        }
    }
}
