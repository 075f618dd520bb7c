//! `meta/fuchsia.pkg/subpackages`: other packages that travel with this one, pinned by hash.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_merkle::Hash;
use cerise_url::RelativePackageUrl;
use serde::{Deserialize, Serialize};

use crate::PackageError;

pub(crate) const PATH: &str = "meta/fuchsia.pkg/subpackages";
const VERSION: &str = "1";

/// The hash of each subpackage, under a name that is local to the package that lists it.
pub type Subpackages = BTreeMap<RelativePackageUrl, Hash>;

#[derive(Serialize, Deserialize)]
struct Document {
    version: String,
    subpackages: Subpackages,
}

pub(crate) fn parse(bytes: &[u8]) -> Result<Subpackages, PackageError> {
    parse_version_1::<Document>(PATH, bytes).map(|document| document.subpackages)
}

pub(crate) fn to_bytes(subpackages: &Subpackages) -> Result<Vec<u8>, PackageError> {
    let document = Document { version: VERSION.into(), subpackages: subpackages.clone() };
    serde_json::to_vec(&document).map_err(|error| PackageError::malformed(PATH, error))
}

/// Reads the version alone first, so that a newer document is refused as newer, not as malformed.
pub(crate) fn parse_version_1<'a, T: Deserialize<'a>>(
    file: &'static str,
    bytes: &'a [u8],
) -> Result<T, PackageError> {
    #[derive(Deserialize)]
    struct Versioned {
        version: String,
    }

    let malformed = |error| PackageError::malformed(file, error);
    let Versioned { version } = serde_json::from_slice(bytes).map_err(malformed)?;
    if version != VERSION {
        return Err(PackageError::UnknownVersion { file, version });
    }
    serde_json::from_slice(bytes).map_err(malformed)
}
