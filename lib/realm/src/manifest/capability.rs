//! What a component provides.

use core::fmt;

use cerise_config::Value;

use crate::{Availability, Link, Name, Path, Rights, Source, Subdir};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Protocol,
    /// A directory of named instances, each holding protocols.
    Service,
    Directory,
    /// A directory that no other component sees.
    Storage,
    Runner,
    Resolver,
    EventStream,
    /// Capabilities that travel together.
    Dictionary,
    /// One value for a component's configuration.
    Config,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Capability {
    pub name: Name,
    pub provision: Provision,
}

/// How a capability comes about. Each path is in the program's outgoing directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Provision {
    Protocol(Path, Delivery),
    Service(Path),
    Directory(Path, Rights),
    Storage(Storage),
    Runner(Path),
    Resolver(Path),
    EventStream,
    /// Offers fill it, unless the program serves a `DictionaryRouter` for it at a path.
    Dictionary(Option<Path>),
    Config(Value),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Delivery {
    #[default]
    Immediate,
    /// A connection is held back, and its provider left stopped, until the channel has a message.
    OnReadable,
}

/// Gives each component that uses it a folder of its own in some directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Storage {
    pub(crate) backing: Link,
    /// Where the folders are kept in the backing directory. It is made on first use.
    pub subdir: Option<Subdir>,
    pub id: StorageId,
}

/// What names a user's folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StorageId {
    /// A component that the index does not list gets no folder.
    StableId,
    StableIdOrMoniker,
}

impl Storage {
    pub fn new(from: Source, backing_dir: Name, subdir: Option<Subdir>, id: StorageId) -> Self {
        let backing = Link {
            rights: Some(Rights::READ_WRITE),
            availability: Availability::SameAsTarget,
            ..Link::new(Kind::Directory, backing_dir, from)
        };
        Self { backing, subdir, id }
    }

    pub fn backing(&self) -> &Link {
        &self.backing
    }
}

impl Provision {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Protocol(..) => Kind::Protocol,
            Self::Service(_) => Kind::Service,
            Self::Directory(..) => Kind::Directory,
            Self::Storage(_) => Kind::Storage,
            Self::Runner(_) => Kind::Runner,
            Self::Resolver(_) => Kind::Resolver,
            Self::EventStream => Kind::EventStream,
            Self::Dictionary(_) => Kind::Dictionary,
            Self::Config(_) => Kind::Config,
        }
    }

    /// `None` unless the program serves it.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Protocol(path, _)
            | Self::Service(path)
            | Self::Directory(path, _)
            | Self::Runner(path)
            | Self::Resolver(path) => Some(path),
            Self::Dictionary(router) => router.as_ref(),
            Self::Storage(_) | Self::EventStream | Self::Config(_) => None,
        }
    }

    pub(crate) fn rights(&self) -> Option<Rights> {
        if let Self::Directory(_, rights) = self { Some(*rights) } else { None }
    }
}

impl Kind {
    pub const ALL: [Self; 9] = [
        Self::Protocol,
        Self::Service,
        Self::Directory,
        Self::Storage,
        Self::Runner,
        Self::Resolver,
        Self::EventStream,
        Self::Dictionary,
        Self::Config,
    ];

    /// The key that introduces this kind in a manifest.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Protocol => "protocol",
            Self::Service => "service",
            Self::Directory => "directory",
            Self::Storage => "storage",
            Self::Runner => "runner",
            Self::Resolver => "resolver",
            Self::EventStream => "event_stream",
            Self::Dictionary => "dictionary",
            Self::Config => "config",
        }
    }

    /// Whether a use of it is a namespace entry, rather than a name inside one such as `/svc`.
    pub fn is_mounted(self) -> bool {
        matches!(self, Self::Directory | Self::Storage | Self::Dictionary)
    }

    /// The other kinds are always strong dependencies.
    pub fn may_be_weak(self) -> bool {
        matches!(self, Self::Protocol | Self::Service | Self::Directory | Self::Dictionary)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.keyword())
    }
}
