//! URLs that name a subpackage, and so mean something only beside the package that holds it.

use alloc::string::ToString;
use core::fmt::{self, Display, Formatter};
use core::str::FromStr;

use crate::parts::Parts;
use crate::text::serde_as_text;
use crate::{Name, ResourcePath, UrlError};

/// The name under which a package lists one of its subpackages.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RelativePackageUrl {
    pub name: Name,
}

/// A [`RelativePackageUrl`], `#`, and the path of a compiled manifest in that subpackage.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RelativeComponentUrl {
    pub package: RelativePackageUrl,
    pub resource: ResourcePath,
}

serde_as_text!(RelativePackageUrl, RelativeComponentUrl);

impl RelativePackageUrl {
    fn from_parts(parts: &Parts) -> Result<Self, UrlError> {
        match parts.name_and_variant()? {
            (name, None) => Ok(Self { name }),
            (_, Some(_)) => Err(UrlError::RelativePathCannotSpecifyVariant),
        }
    }
}

fn relative_parts(text: &str) -> Result<Parts<'_>, UrlError> {
    match Parts::parse(text)? {
        Parts { scheme: Some(_), .. } => Err(UrlError::CannotContainScheme),
        Parts { host: Some(_), .. } => Err(UrlError::HostMustBeEmpty),
        Parts { hash: Some(_), .. } => Err(UrlError::CannotContainHash),
        parts => Ok(parts),
    }
}

/// A relative URL has one spelling, so that two of them can be compared as text.
fn require_normal_form<U: Display>(url: U, text: &str) -> Result<U, UrlError> {
    if url.to_string() == text { Ok(url) } else { Err(UrlError::InvalidRelativePath) }
}

impl FromStr for RelativePackageUrl {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        let parts = relative_parts(text)?;
        parts.refuse_resource()?;
        require_normal_form(Self::from_parts(&parts)?, text)
    }
}

impl FromStr for RelativeComponentUrl {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        let parts = relative_parts(text)?;
        let package = RelativePackageUrl::from_parts(&parts)?;
        let resource = parts.resource.ok_or(UrlError::MissingResource)?;
        require_normal_form(Self { package, resource }, text)
    }
}

impl Display for RelativePackageUrl {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        self.name.fmt(formatter)
    }
}

impl Display for RelativeComponentUrl {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        write!(formatter, "{}#{}", self.package, self.resource.as_fragment())
    }
}
