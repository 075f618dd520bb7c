//! Why a URL, or one part of it, is refused.

/// The first rule that a URL breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum UrlError {
    #[error("the URL does not start with fuchsia-pkg://")]
    MissingScheme,
    #[error("the scheme is not fuchsia-pkg")]
    InvalidScheme,
    #[error("a relative URL cannot have a scheme")]
    CannotContainScheme,
    #[error("a package URL cannot have a port")]
    CannotContainPort,
    #[error("a package URL cannot have a user name")]
    CannotContainUsername,
    #[error("a package URL cannot have a password")]
    CannotContainPassword,
    #[error("the URL has no host")]
    MissingHost,
    #[error("the host is neither a name made of a-z, 0-9, `-` and `.` nor an IPv4 address")]
    InvalidHost,
    #[error("a relative URL cannot have a host")]
    HostMustBeEmpty,
    #[error("the URL has no package name")]
    MissingName,
    #[error("bad package name or variant: {0}")]
    InvalidPathSegment(NameError),
    #[error("the path has more than a name and a variant")]
    ExtraPathSegments,
    #[error("a relative URL cannot have a variant")]
    RelativePathCannotSpecifyVariant,
    #[error("a relative URL must be a bare name")]
    InvalidRelativePath,
    #[error("the only query parameter allowed is `hash`")]
    ExtraQueryParameters,
    #[error("the URL has more than one hash")]
    MultipleHashes,
    #[error("the hash is not 64 hex digits")]
    InvalidHash,
    #[error("the hash must be in lower case")]
    UpperCaseHash,
    #[error("the URL is not pinned with ?hash=")]
    MissingHash,
    #[error("a relative URL cannot have a hash")]
    CannotContainHash,
    #[error("the URL names no resource after `#`")]
    MissingResource,
    #[error("a package URL cannot name a resource after `#`")]
    CannotContainResource,
    #[error("the resource is not UTF-8 once its escapes are decoded")]
    ResourcePathPercentDecode,
    #[error("bad resource: {0}")]
    InvalidResourcePath(ResourcePathError),
}

/// Why a text is not a [`Name`](crate::Name).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NameError {
    #[error("a name cannot be empty")]
    Empty,
    #[error("a name holds at most 255 bytes")]
    TooLong,
    #[error("a name holds only a-z, 0-9, `-`, `_` and `.`, not {0:?}")]
    Character(char),
    #[error("a name cannot be `.` or `..`")]
    Dots,
}

/// Why a text is not a [`ResourcePath`](crate::ResourcePath).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ResourcePathError {
    #[error("a path cannot be empty, start or end with a slash, or have two in a row")]
    EmptySegment,
    #[error("each part of a path holds at most 255 bytes")]
    SegmentTooLong,
    #[error("a path cannot contain {0:?}")]
    Character(char),
    #[error("no part of a path can be `.` or `..`")]
    Dots,
}
