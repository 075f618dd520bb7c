//! What a manifest says once its lists are split and its defaults are filled in.

mod capability;
mod children;
mod link;

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

pub use capability::{Capability, Delivery, Kind, Provision, Storage, StorageId};
use cerise_config::Schema;
pub use children::{
    AllowedOffers, Child, Collection, Durability, Environment, Extends, OnTerminate, Registration,
    Startup,
};
pub use link::{
    Availability, ConfigUse, Dependency, Expose, ExposeTarget, InstanceFilter, Link, Offer, Source,
    Target, Use,
};

use crate::Name;

/// The fields are each well formed; [`Manifest::validate`] checks that they agree.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Manifest {
    pub program: Option<Program>,
    pub capabilities: Vec<Capability>,
    pub uses: Vec<Use>,
    pub offers: Vec<Offer>,
    pub exposes: Vec<Expose>,
    pub children: Vec<Child>,
    pub collections: Vec<Collection>,
    pub environments: Vec<Environment>,
    /// For tools to read.
    pub facets: Properties,
    /// Includes the fields that uses fill. Empty if the component has no configuration.
    pub config: Schema,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    /// Sought in the environment. `None` if the component uses a runner that is routed to it.
    pub runner: Option<Name>,
    /// For the runner to interpret.
    pub info: Properties,
}

/// The keys of nested objects are joined with `.`.
pub type Properties = BTreeMap<String, ProgramValue>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ProgramValue {
    Text(String),
    List(Vec<String>),
}

impl Manifest {
    /// No two capabilities share a name, whatever their kinds.
    pub fn capability(&self, name: &Name) -> Option<&Provision> {
        self.capabilities.iter().find(|it| it.name == *name).map(|it| &it.provision)
    }

    pub fn storage(&self, name: &Name) -> Option<&Storage> {
        match self.capability(name)? {
            Provision::Storage(storage) => Some(storage),
            _ => None,
        }
    }

    pub fn collection(&self, name: &Name) -> Option<&Collection> {
        self.collections.iter().find(|collection| collection.name == *name)
    }

    /// What the parent can reach. A service that has several sources appears once for each.
    pub fn exposed(&self) -> impl Iterator<Item = &Expose> {
        self.exposes.iter().filter(|expose| expose.to == ExposeTarget::Parent)
    }

    /// The offers that fill one of the component's own dictionaries.
    pub fn entries_of(&self, dictionary: &Name) -> impl Iterator<Item = &Offer> {
        self.offers
            .iter()
            .filter(move |it| matches!(&it.to, Target::Dictionary(d) if d == dictionary))
    }
}
