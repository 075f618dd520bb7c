//! Everything that serving a package needs from its `meta.far`, so that the bytes can be let go.

use alloc::collections::BTreeMap;
use alloc::string::String;

use cerise_far::Archive;
use cerise_url::ResourcePath;

use crate::contents::refuse_files_as_directories;
use crate::{MAX_META_FAR_BYTES, Manifest, PackageError};

/// A parsed `meta.far`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MetaFar {
    pub manifest: Manifest,
    /// Where each file lies in the archive, the manifest's own files included.
    pub files: BTreeMap<ResourcePath, Extent>,
}

/// A range of a blob, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    pub offset: u64,
    pub length: u64,
}

impl MetaFar {
    pub fn parse(bytes: &[u8]) -> Result<Self, PackageError> {
        if bytes.len() as u64 > MAX_META_FAR_BYTES {
            return Err(PackageError::TooLarge { bytes: bytes.len() as u64 });
        }
        let archive = Archive::parse(bytes).map_err(PackageError::Archive)?;
        let mut files = BTreeMap::new();
        for entry in archive.entries() {
            let extent = Extent { offset: entry.offset, length: entry.content.len() as u64 };
            files.insert(meta_path(entry.name)?, extent);
        }
        refuse_files_as_directories(&files)?;
        Ok(Self { manifest: Manifest::read(&archive)?, files })
    }
}

fn meta_path(name: &[u8]) -> Result<ResourcePath, PackageError> {
    const FILE: &str = "a name in meta.far";
    if !name.starts_with(b"meta/") {
        return Err(PackageError::OutsideMeta(String::from_utf8_lossy(name).into()));
    }
    let name = str::from_utf8(name).map_err(|error| PackageError::malformed(FILE, error))?;
    name.parse().map_err(|error| PackageError::malformed(FILE, error))
}
