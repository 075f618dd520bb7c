//! What a manifest says once its lists are split and its defaults are filled in.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use crate::{Name, Path, Rights, Scheme, Subdir, Url};

/// The fields are each well formed; [`Manifest::validate`] checks that they agree.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Manifest {
    pub program: Option<Program>,
    pub capabilities: Vec<Capability>,
    pub storages: Vec<Storage>,
    pub uses: Vec<Use>,
    pub offers: Vec<Offer>,
    pub exposes: Vec<Expose>,
    pub children: Vec<Child>,
    pub environments: Vec<Environment>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    pub runner: Name,
    /// For the runner to interpret. The keys of nested objects are joined with `.`.
    pub info: BTreeMap<String, ProgramValue>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ProgramValue {
    Text(String),
    List(Vec<String>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Protocol,
    /// A directory of named instances, each holding protocols.
    Service,
    Directory,
    /// A directory that no other component sees.
    Storage,
    Resolver,
}

/// Something that the component's own program serves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Capability {
    pub kind: Kind,
    pub name: Name,
    /// Where it is in the outgoing directory.
    pub path: Path,
    pub rights: Option<Rights>,
}

/// Gives each component that uses it a folder of its own in some directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Storage {
    pub name: Name,
    pub(crate) backing: Link,
    /// Where the folders are kept in the backing directory. It is made on first use.
    pub subdir: Option<Subdir>,
}

/// What a use, offer or expose asks of the next component toward the provider.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    pub kind: Kind,
    /// The name under which `from` knows the capability.
    pub name: Name,
    pub from: Source,
    /// A directory link without rights passes on all that it receives.
    pub rights: Option<Rights>,
    pub subdir: Option<Subdir>,
    pub availability: Availability,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Use {
    pub link: Link,
    /// Where it appears in the namespace.
    pub path: Path,
    pub dependency: Dependency,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Offer {
    pub link: Link,
    /// The child that receives it.
    pub to: Name,
    pub target_name: Name,
    pub dependency: Dependency,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expose {
    pub link: Link,
    pub target_name: Name,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Parent,
    /// `self` in a manifest.
    This,
    Child(Name),
    /// Left out on purpose.
    Void,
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

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Child {
    pub name: Name,
    pub url: Url,
    pub startup: Startup,
    pub on_terminate: OnTerminate,
    /// Without one, the child shares its parent's.
    pub environment: Option<Name>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Startup {
    /// At the first connection.
    #[default]
    Lazy,
    /// With its parent.
    Eager,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnTerminate {
    #[default]
    None,
    /// Anything but a clean exit restarts the device.
    Reboot,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Environment {
    pub name: Name,
    pub extends: Extends,
    pub resolvers: Vec<Registration>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extends {
    #[default]
    None,
    /// What is not registered here is sought in the declaring component's environment.
    Realm,
}

/// Makes a resolver responsible for a URL scheme.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Registration {
    pub link: Link,
    pub scheme: Scheme,
}

impl Storage {
    pub fn new(name: Name, from: Source, backing_dir: Name, subdir: Option<Subdir>) -> Self {
        let backing = Link {
            rights: Some(Rights::READ_WRITE),
            availability: Availability::SameAsTarget,
            ..Link::new(Kind::Directory, backing_dir, from)
        };
        Self { name, backing, subdir }
    }
}

impl Link {
    /// A required link that narrows nothing.
    pub fn new(kind: Kind, name: Name, from: Source) -> Self {
        Self { kind, name, from, rights: None, subdir: None, availability: Availability::Required }
    }
}

impl Kind {
    /// The key that introduces this kind in a manifest.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Protocol => "protocol",
            Self::Service => "service",
            Self::Directory => "directory",
            Self::Storage => "storage",
            Self::Resolver => "resolver",
        }
    }

    /// Whether a use of it is a namespace entry, rather than a name inside one such as `/svc`.
    pub fn is_mounted(self) -> bool {
        matches!(self, Self::Directory | Self::Storage)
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

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.keyword())
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Parent => f.write_str("parent"),
            Self::This => f.write_str("self"),
            Self::Child(name) => write!(f, "#{name}"),
            Self::Void => f.write_str("void"),
        }
    }
}
