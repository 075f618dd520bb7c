//! Why a route leads nowhere, told as the chain of hops up to the one that fails.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use super::walk::MAX_HOPS;
use crate::{Availability, ChildName, InstanceId, Kind, Link, Moniker, Name, Rights};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RouteError {
    #[error("the route passes through a component that is not resolved yet")]
    Unresolved(InstanceId),
    #[error(transparent)]
    Broken(#[from] BrokenRoute),
}

/// Prints on one line; with `{:#}`, a line for each hop.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct BrokenRoute {
    fault: Box<Fault>,
    hops: Vec<Hop>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Fault {
    #[error("{0} does not offer {1} {2} to #{3}")]
    NotOffered(Moniker, Kind, Name, ChildName),
    #[error("#{1} of {0} does not expose {2} {3}")]
    NotExposed(Moniker, ChildName, Kind, Name),
    #[error("{0} has no program that serves {1} {2}")]
    NotServed(Moniker, Kind, Name),
    #[error("the component manager has no {0} {1}")]
    NoBuiltin(Kind, Name),
    #[error("the framework has no {0} {1}")]
    NoFramework(Kind, Name),
    #[error("{0} exposes nothing as {1}")]
    NothingExposed(Moniker, Name),
    #[error("the dictionary {1} of {0} holds no {2} {3}")]
    NotInDictionary(Moniker, Name, Kind, Name),
    #[error("the dictionary {1} of {0} holds nothing as {2}")]
    NoEntry(Moniker, Name, Name),
    #[error("the environment of {0} has no {1} {2}")]
    NotRegistered(Moniker, Kind, Name),
    #[error("that storage is only for components with an instance ID, and {0} has none")]
    NoStableId(Moniker),
    #[error("the route has more than {MAX_HOPS} hops; do dictionaries refer to each other?")]
    Endless,
    #[error("the component no longer exists")]
    Gone,
    #[error("this system leaves it out")]
    Void,
    #[error("it is required, and this system leaves it out")]
    RequiredButVoid,
    #[error("that hop is only {}, and the one before it is {}", .0.keyword(), .1.keyword())]
    Availability(Availability, Availability),
    #[error("only `{0}` is granted there, and `{1}` is asked for")]
    Rights(Rights, Rights),
    #[error("the environment of {0} has no resolver for the scheme {1}")]
    NoResolver(Moniker, String),
    #[error("the way to the resolver of {0} leads through {0} itself")]
    ResolverCycle(Moniker),
}

/// Prints as `/core offers protocol example.Echo from #echo`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hop {
    pub moniker: Moniker,
    pub verb: Verb,
    pub link: Link,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Uses,
    Registers,
    KeepsStorageIn,
    Offers,
    Exposes,
}

impl From<Fault> for RouteError {
    fn from(fault: Fault) -> Self {
        BrokenRoute::new(fault, Vec::new()).into()
    }
}

impl BrokenRoute {
    pub(crate) fn new(fault: Fault, hops: Vec<Hop>) -> Self {
        Self { fault: Box::new(fault), hops }
    }

    /// The same fault, on a route that passes through `earlier` first.
    pub(crate) fn after(self, mut earlier: Vec<Hop>) -> Self {
        earlier.extend(self.hops);
        Self { hops: earlier, ..self }
    }

    pub(crate) fn lacks_stable_id(&self) -> bool {
        matches!(*self.fault, Fault::NoStableId(_))
    }

    /// From the user to the hop that fails.
    pub fn hops(&self) -> &[Hop] {
        &self.hops
    }

    /// What is wrong at the last hop.
    pub fn cause(&self) -> impl fmt::Display {
        &self.fault
    }

    /// The route ends in `void`, whether or not its user allows for that.
    pub fn ends_in_void(&self) -> bool {
        matches!(*self.fault, Fault::Void | Fault::RequiredButVoid)
    }

    /// The route ends in `void` and its user allows for that, so nothing is wrong.
    pub fn is_intended(&self) -> bool {
        *self.fault == Fault::Void
    }

    /// The capability exists, but not with the rights asked for.
    pub fn lacks_rights(&self) -> bool {
        matches!(*self.fault, Fault::Rights(..))
    }
}

impl fmt::Display for BrokenRoute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = if f.alternate() { ",\n  " } else { ", " };
        self.hops.iter().try_for_each(|hop| write!(f, "{hop}{separator}"))?;
        let but = if self.hops.is_empty() { "" } else { "but " };
        write!(f, "{but}{}", self.fault)
    }
}

impl fmt::Display for Hop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verb = match self.verb {
            Verb::Uses => "uses",
            Verb::Registers => "registers",
            Verb::KeepsStorageIn => "keeps storage in",
            Verb::Offers => "offers",
            Verb::Exposes => "exposes",
        };
        write!(f, "{} {verb} {}", self.moniker, self.link)
    }
}
