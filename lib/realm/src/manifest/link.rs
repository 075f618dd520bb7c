//! Uses, offers and exposes: the hops that routes are made of.

use alloc::vec::Vec;
use core::fmt;

use cerise_config::{Key, Type, Value};

use crate::{ChildName, Kind, Name, Path, Rights, Subdir};

/// What a use, offer or expose asks of the next component toward the provider.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    pub kind: Kind,
    /// The name under which `from` knows the capability.
    pub name: Name,
    pub from: Source,
    /// If it is inside a dictionary of `from`: that dictionary, and those nested in it.
    pub dictionary: Vec<Name>,
    /// A directory link without rights passes on all that it receives.
    pub rights: Option<Rights>,
    pub subdir: Option<Subdir>,
    /// The children and collections that an event stream is narrowed to, if any.
    pub scope: Vec<Target>,
    pub availability: Availability,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Use {
    pub link: Link,
    /// Where it appears in the namespace. A runner or a configuration value does not, and event
    /// streams may share a path.
    pub path: Option<Path>,
    pub dependency: Dependency,
    /// For `capability_requested`, the protocols whose connections it delivers.
    pub filter: Vec<Name>,
    pub config: Option<ConfigUse>,
}

/// The field that a routed configuration value fills.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConfigUse {
    pub key: Key,
    pub value_type: Type,
    /// For an optional use that nothing is routed to.
    pub default: Option<Value>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Offer {
    pub link: Link,
    pub to: Target,
    pub target_name: Name,
    pub dependency: Dependency,
    pub instances: InstanceFilter,
}

/// Which instances of a service an offer passes on. By default, all of them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InstanceFilter {
    /// If there are any, only these pass, each under the second name.
    pub renamed: Vec<(Name, Name)>,
    /// If there are any, only those that have these names after renaming pass.
    pub allowed: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expose {
    pub link: Link,
    pub to: ExposeTarget,
    pub target_name: Name,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum ExposeTarget {
    #[default]
    Parent,
    Framework,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Parent,
    /// `self` in a manifest.
    This,
    Child(ChildName),
    /// Every member that exposes the service.
    Collection(Name),
    /// The component manager, on behalf of this component.
    Framework,
    /// The `debug` list of the component's environment.
    Debug,
    /// One of the component's storages, for the protocol that administers it.
    Storage(Name),
    /// Left out on purpose.
    Void,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    Child(ChildName),
    Collection(Name),
    /// One that the component itself declares.
    Dictionary(Name),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Availability {
    #[default]
    Required,
    Optional,
    Transitional,
    /// Whatever the link nearer the user says.
    SameAsTarget,
}

/// A weak user copes with losing its provider, so weak links may form a cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dependency {
    #[default]
    Strong,
    Weak,
}

impl Link {
    /// A required link that narrows nothing.
    pub fn new(kind: Kind, name: Name, from: Source) -> Self {
        Self {
            kind,
            name,
            from,
            dictionary: Vec::new(),
            rights: None,
            subdir: None,
            scope: Vec::new(),
            availability: Availability::Required,
        }
    }
}

impl Use {
    pub fn new(link: Link, path: Option<Path>) -> Self {
        Self { link, path, dependency: Dependency::Strong, filter: Vec::new(), config: None }
    }

    /// The namespace entry that holds this use. Protocols, services and event streams share theirs.
    pub fn mount_point(&self) -> Option<&str> {
        let path = self.path.as_ref()?;
        Some(if self.link.kind.is_mounted() { path.as_str() } else { path.split_last().0 })
    }
}

impl Offer {
    /// A strong offer that renames nothing.
    pub fn new(link: Link, to: Target) -> Self {
        let (target_name, instances) = (link.name.clone(), InstanceFilter::default());
        Self { link, to, target_name, dependency: Dependency::Strong, instances }
    }
}

impl InstanceFilter {
    pub fn passes_all(&self) -> bool {
        self.renamed.is_empty() && self.allowed.is_empty()
    }
}

impl Target {
    /// Whether it is `child`, or the collection that holds it.
    pub fn includes(&self, child: &ChildName) -> bool {
        match self {
            Self::Child(name) => name == child,
            Self::Collection(name) => child.collection() == Some(name),
            Self::Dictionary(_) => false,
        }
    }
}

impl Availability {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Required => "required",
            Self::Optional => "optional",
            Self::Transitional => "transitional",
            Self::SameAsTarget => "same_as_target",
        }
    }

    /// Whether this promises all that `other` does. `None` if either defers to its target.
    pub fn covers(self, other: Self) -> Option<bool> {
        let strength = |availability| match availability {
            Self::Required => Some(2),
            Self::Optional => Some(1),
            Self::Transitional => Some(0),
            Self::SameAsTarget => None,
        };
        Some(strength(self)? >= strength(other)?)
    }
}

/// Such as `protocol example.Echo from parent/tools`.
impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} from {}", self.kind, self.name, self.from)?;
        self.dictionary.iter().try_for_each(|name| write!(f, "/{name}"))
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Parent => f.write_str("parent"),
            Self::This => f.write_str("self"),
            Self::Child(name) => write!(f, "#{name}"),
            Self::Collection(name) | Self::Storage(name) => write!(f, "#{name}"),
            Self::Framework => f.write_str("framework"),
            Self::Debug => f.write_str("debug"),
            Self::Void => f.write_str("void"),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Child(name) => write!(f, "#{name}"),
            Self::Collection(name) => write!(f, "#{name}"),
            Self::Dictionary(name) => write!(f, "self/{name}"),
        }
    }
}
