//! The `system_image` package, through which a boot image vouches for a release's packages.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Display, Formatter};
use core::str::FromStr;

use cerise_merkle::Hash;
use cerise_url::{Host, Name, NameError, PackageUrl, PinnedPackageUrl};
use serde::{Deserialize, Serialize};

use crate::PackageError;
use crate::contents::{hash_lines, parse_hash_lines};
use crate::subpackages::parse_version_1;

pub const NAME: &str = "system_image";
/// The boot argument that carries the package's hash.
pub const BOOT_ARGUMENT: &str = "zircon.system.pkgfs.cmd";
pub const STATIC_PACKAGES_PATH: &str = "data/static_packages";
pub const CACHE_PACKAGES_PATH: &str = "data/cache_packages.json";
/// If this file exists, packages outside the base set may be executed too.
pub const EXECUTE_ANY_PACKAGE_PATH: &str = "data/pkgfs_disable_executability_restrictions";

const BOOT_ARGUMENT_PREFIX: &str = "bin/pkgsvr+";

/// The value of [`BOOT_ARGUMENT`] that selects the system image with this hash.
pub fn boot_argument_value(hash: Hash) -> String {
    format!("{BOOT_ARGUMENT_PREFIX}{hash}")
}

pub fn parse_boot_argument_value(value: &str) -> Result<Hash, PackageError> {
    let hash = value.strip_prefix(BOOT_ARGUMENT_PREFIX).and_then(|hash| hash.parse().ok());
    hash.ok_or_else(|| PackageError::malformed(BOOT_ARGUMENT, "it is not bin/pkgsvr+HASH"))
}

/// `name/variant`: how the base set and a repository's targets name a package.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PackagePath {
    pub name: Name,
    pub variant: Name,
}

impl PackagePath {
    pub fn of(url: &PackageUrl) -> Self {
        let variant = url.variant.clone().unwrap_or_else(Name::default_variant);
        Self { name: url.name.clone(), variant }
    }

    /// The package's URL on the base host, in the form of [`PackageUrl::identity`].
    pub fn base_url(&self) -> PackageUrl {
        let (name, variant) = (self.name.clone(), Some(self.variant.clone()));
        PackageUrl { host: Host::base(), name, variant, hash: None }.identity()
    }
}

impl FromStr for PackagePath {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        let (name, variant) = text.split_once('/').unwrap_or((text, ""));
        Ok(Self { name: name.parse()?, variant: variant.parse()? })
    }
}

impl Display for PackagePath {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.name, self.variant)
    }
}

/// The base set: packages that are always present and that nothing but an update replaces.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StaticPackages(pub BTreeMap<PackagePath, Hash>);

impl StaticPackages {
    pub fn parse(bytes: &[u8]) -> Result<Self, PackageError> {
        parse_hash_lines(STATIC_PACKAGES_PATH, bytes).map(Self)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        hash_lines(&self.0)
    }
}

/// The cache set: packages that a repository may supersede, kept for when none can be reached.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CachePackages(pub Vec<PinnedPackageUrl>);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CacheDocument {
    version: String,
    content: Vec<PinnedPackageUrl>,
}

impl CachePackages {
    pub fn parse(bytes: &[u8]) -> Result<Self, PackageError> {
        if bytes.is_empty() {
            return Ok(Self::default());
        }
        let CacheDocument { content, .. } = parse_version_1(CACHE_PACKAGES_PATH, bytes)?;
        if content.is_empty() {
            let reason = "an empty set is written as an empty file";
            return Err(PackageError::malformed(CACHE_PACKAGES_PATH, reason));
        }
        Ok(Self(content))
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>, PackageError> {
        if self.0.is_empty() {
            return Ok(Vec::new());
        }
        serde_json::to_vec(&CacheDocument { version: "1".to_string(), content: self.0.clone() })
            .map_err(|error| PackageError::malformed(CACHE_PACKAGES_PATH, error))
    }
}
