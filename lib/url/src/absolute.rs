//! URLs that name a repository, and so mean the same wherever they appear.

use core::fmt::{self, Display, Formatter};
use core::str::FromStr;

use cerise_merkle::Hash;

use crate::parts::Parts;
use crate::text::serde_as_text;
use crate::{Host, Name, ResourcePath, SCHEME, UrlError};

/// `fuchsia-pkg://host/name[/variant][?hash=HASH]`
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PackageUrl {
    pub host: Host,
    pub name: Name,
    pub variant: Option<Name>,
    pub hash: Option<Hash>,
}

/// A [`PackageUrl`] with a hash, which fixes the package's content.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PinnedPackageUrl {
    pub host: Host,
    pub name: Name,
    pub variant: Option<Name>,
    pub hash: Hash,
}

/// A [`PackageUrl`], `#`, and the path of a compiled manifest in that package.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ComponentUrl {
    pub package: PackageUrl,
    pub resource: ResourcePath,
}

serde_as_text!(PackageUrl, PinnedPackageUrl, ComponentUrl);

impl PackageUrl {
    /// `fuchsia-pkg://fuchsia.com/name`
    pub fn base(name: Name) -> Self {
        Self { host: Host::base(), name, variant: None, hash: None }
    }

    pub fn pinned_to(self, hash: Hash) -> PinnedPackageUrl {
        PinnedPackageUrl { host: self.host, name: self.name, variant: self.variant, hash }
    }

    /// This URL with no hash and no variant `0`: the form in which two URLs name the same package
    /// exactly when they are equal.
    pub fn identity(&self) -> Self {
        let variant = self.variant.clone().filter(|variant| *variant != Name::default_variant());
        Self { host: self.host.clone(), name: self.name.clone(), variant, hash: None }
    }

    fn from_parts(host: Host, parts: &Parts) -> Result<Self, UrlError> {
        let (name, variant) = parts.name_and_variant()?;
        Ok(Self { host, name, variant, hash: parts.hash })
    }
}

impl PinnedPackageUrl {
    pub fn unpinned(&self) -> PackageUrl {
        PackageUrl { hash: None, ..self.clone().into() }
    }
}

impl From<PinnedPackageUrl> for PackageUrl {
    fn from(PinnedPackageUrl { host, name, variant, hash }: PinnedPackageUrl) -> Self {
        Self { host, name, variant, hash: Some(hash) }
    }
}

fn absolute_host(parts: &Parts) -> Result<Host, UrlError> {
    let scheme = parts.scheme.ok_or(UrlError::MissingScheme)?;
    let host = parts.host.clone().ok_or(UrlError::MissingHost)?;
    if scheme == SCHEME { Ok(host) } else { Err(UrlError::InvalidScheme) }
}

impl FromStr for PackageUrl {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        let parts = Parts::parse(text)?;
        let host = absolute_host(&parts)?;
        parts.refuse_resource()?;
        Self::from_parts(host, &parts)
    }
}

impl FromStr for PinnedPackageUrl {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        let url: PackageUrl = text.parse()?;
        let hash = url.hash.ok_or(UrlError::MissingHash)?;
        Ok(url.pinned_to(hash))
    }
}

impl FromStr for ComponentUrl {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        let parts = Parts::parse(text)?;
        let package = PackageUrl::from_parts(absolute_host(&parts)?, &parts)?;
        Ok(Self { package, resource: parts.resource.ok_or(UrlError::MissingResource)? })
    }
}

impl Display for PackageUrl {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        write!(formatter, "{SCHEME}://{}/{}", self.host, self.name)?;
        if let Some(variant) = &self.variant {
            write!(formatter, "/{variant}")?;
        }
        if let Some(hash) = &self.hash {
            write!(formatter, "?hash={hash}")?;
        }
        Ok(())
    }
}

impl Display for PinnedPackageUrl {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        PackageUrl::from(self.clone()).fmt(formatter)
    }
}

impl Display for ComponentUrl {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        write!(formatter, "{}#{}", self.package, self.resource.as_fragment())
    }
}
