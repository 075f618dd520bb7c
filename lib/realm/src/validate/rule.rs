//! Every way in which a manifest can contradict itself.

use alloc::string::String;

use cerise_config::Key;

use crate::{ChildName, Kind, Name, Path, Source, Target};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{rule}")]
pub struct Invalid {
    pub place: Place,
    pub rule: Rule,
}

/// An entry of a [`Manifest`](crate::Manifest), by section and index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Program,
    Facets,
    Capability(usize),
    Use(usize),
    Offer(usize),
    Expose(usize),
    Child(usize),
    Collection(usize),
    Environment(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Rule {
    #[error("the name `{0}` is already taken in this manifest")]
    NameTaken(String),
    #[error("the URL names a `.cml` source; the compiled manifest ends in `.cm`")]
    UrlNamesSource,
    #[error("there is no child `#{0}`")]
    NoChild(ChildName),
    #[error("there is no environment `#{0}`")]
    NoEnvironment(Name),
    #[error("{0} `{1}` is not among this manifest's `capabilities`")]
    NotDeclared(Kind, Name),
    #[error("`{0}` cannot be the source here")]
    SourceNotAllowed(Source),
    #[error("a resolver is registered in an environment, not used")]
    ResolverUsed,
    #[error("a directory needs `rights` here")]
    RightsMissing,
    #[error("`rights` and `subdir` apply to a directory, not to a {0}")]
    OnlyForDirectories(Kind),
    #[error("this {0} is always required, so it has no `availability`")]
    AlwaysRequired(Kind),
    #[error("{0} is always a strong dependency")]
    AlwaysStrong(Kind),
    #[error("storage only passes from a parent down to its children")]
    StorageDirection,
    #[error("only a {1} can come from `{0}`")]
    SourceOnlyFor(Source, Kind),
    #[error("{0} is the wrong kind of capability here")]
    KindNotAllowed(Kind),
    #[error("`{0}` has no dictionaries")]
    NoDictionaries(Source),
    #[error("{0} cannot be in a dictionary")]
    NotInDictionary(Kind),
    #[error("the dictionary `{0}` has a `path`, so the program fills it and offers cannot")]
    DictionaryServed(Name),
    #[error("`{0}` applies only to an event stream")]
    OnlyForEvents(&'static str),
    #[error("only the component manager provides event streams, so none comes from `self`")]
    EventsFromSelf,
    #[error("an event stream cannot be exposed to `framework`")]
    EventsToFramework,
    #[error("`capability_requested` needs `filter: {{ name: \"PROTOCOL\" }}`")]
    FilterMissing,
    #[error("a program needs a runner, such as `runner: \"elf\"`")]
    NoRunner,
    #[error("the program already has a runner")]
    TwoRunners,
    #[error("each use but that of a runner or config has a path, and this {0} breaks that")]
    UsePath(Kind),
    #[error("a use of config, and no other, names a `key` and its type")]
    UseKey,
    #[error("two uses fill the key `{0}`")]
    KeyFilledTwice(Key),
    #[error("`config` does not give `{0}` the type that this use does")]
    KeyType(Key),
    #[error("a required use never falls back on a `default`")]
    RequiredWithDefault,
    #[error("a use has no target, so its availability cannot be `same_as_target`")]
    UseSameAsTarget,
    #[error("only a use from a child can be weak")]
    WeakUse,
    #[error("what comes from `void` needs `availability: \"optional\"`")]
    VoidRequired,
    #[error("`#{0}` is offered its own capability, which needs `dependency: \"weak\"`")]
    OfferedToItself(ChildName),
    #[error("`{0}` is offered `{1}` twice")]
    OfferedTwice(Target, Name),
    #[error("`{0}` is exposed twice")]
    ExposedTwice(Name),
    #[error("a manifest's own child cannot be in a collection")]
    StaticMember,
    #[error("a member of a collection takes the collection's environment")]
    MemberEnvironment,
    #[error("a name of more than 255 bytes needs a collection with `allow_long_names`")]
    LongName,
    #[error("the facet `fuchsia.test` must be an object")]
    TestFacet,
    #[error("the environment has more than one {0} for `{1}`")]
    RegisteredTwice(Kind, String),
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
    #[error(transparent)]
    Config(#[from] cerise_config::Error),
}
