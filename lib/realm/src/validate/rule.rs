//! Every way in which a manifest can contradict itself.

use alloc::string::String;

use crate::{Kind, Name, Path, Scheme, Source};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{rule}")]
pub struct Invalid {
    pub place: Place,
    pub rule: Rule,
}

/// An entry of a [`Manifest`](crate::Manifest), by section and index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Capability(usize),
    Storage(usize),
    Use(usize),
    Offer(usize),
    Expose(usize),
    Child(usize),
    Environment(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Rule {
    #[error("the name `{0}` is already taken in this manifest")]
    NameTaken(Name),
    #[error("the URL names a `.cml` source; the compiled manifest ends in `.cm`")]
    UrlNamesSource,
    #[error("there is no child `#{0}`")]
    NoChild(Name),
    #[error("there is no environment `#{0}`")]
    NoEnvironment(Name),
    #[error("{0} `{1}` comes from `self` but is not among `capabilities`")]
    NotDeclared(Kind, Name),
    #[error("`{0}` cannot be the source here")]
    SourceNotAllowed(Source),
    #[error("a resolver is registered in an environment, not used")]
    ResolverUsed,
    #[error("a directory needs `rights` here")]
    RightsMissing,
    #[error("`rights` and `subdir` apply to a directory, not to a {0}")]
    OnlyForDirectories(Kind),
    #[error("a resolver is always required, and always a strong dependency")]
    ResolverWeakened,
    #[error("storage only passes from a parent down to its children")]
    StorageDirection,
    #[error("storage is always a strong dependency")]
    StorageWeakened,
    #[error("storage is backed by a directory, not served by a program")]
    StorageServed,
    #[error("a use has no target, so its availability cannot be `same_as_target`")]
    UseSameAsTarget,
    #[error("only a use from a child can be weak")]
    WeakUse,
    #[error("what comes from `void` needs `availability: \"optional\"`")]
    VoidRequired,
    #[error("`#{0}` is offered its own capability, which needs `dependency: \"weak\"`")]
    OfferedToItself(Name),
    #[error("`#{0}` is offered `{1}` twice")]
    OfferedTwice(Name, Name),
    #[error("`{0}` is exposed twice")]
    ExposedTwice(Name),
    #[error("service `{0}` has several sources, and aggregation is not supported")]
    Aggregate(Name),
    #[error("the scheme `{0}` has two resolvers")]
    SchemeTaken(Scheme),
    #[error("two uses have the path `{0}`")]
    PathTaken(Path),
    #[error("`/pkg` is reserved for the component's package")]
    UnderPkg,
    #[error("`{0}` must be inside a directory, such as `/svc`")]
    NoMountPoint(Path),
    #[error("the namespace entries `{0}` and `{1}` overlap")]
    MountsOverlap(String, String),
    #[error("strong dependencies form a cycle: {0}; mark one route `dependency: \"weak\"`")]
    Cycle(String),
}
