//! Small packages, made in memory.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::vec::Vec;

use anyhow::Result;
use cerise_merkle::{Hash, root_of};
use cerise_package::{AbiRevision, Contents, Manifest};
use cerise_url::{Name, RelativePackageUrl};

/// The one file of each package.
pub const FILE: &str = "file";

pub struct Package {
    name: Name,
    pub hash: Hash,
    pub content: Vec<u8>,
    /// Its subpackage's too.
    pub blobs: BTreeMap<Hash, Vec<u8>>,
}

impl Package {
    /// No two names share a blob.
    pub fn new(name: &str, subpackage: Option<&Self>) -> Result<Self> {
        let content = format!("the content of {name}").into_bytes();
        let link = |it: &Self| (RelativePackageUrl { name: it.name.clone() }, it.hash);
        let manifest = Manifest {
            name: name.parse()?,
            variant: Name::default_variant(),
            contents: Contents::new([(FILE.parse()?, root_of(&content))].into())?,
            subpackages: subpackage.map(link).into_iter().collect(),
            abi_revision: Some(AbiRevision::CURRENT),
        };
        let meta_far = manifest.to_meta_far(&BTreeMap::new())?;
        let hash = root_of(&meta_far);
        let mut blobs = subpackage.map(|it| it.blobs.clone()).unwrap_or_default();
        blobs.extend([(hash, meta_far), (root_of(&content), content.clone())]);
        Ok(Self { name: manifest.name, hash, content, blobs })
    }
}
