//! What a package says about itself, and the files of `meta.far` in which it says it.

use alloc::collections::BTreeMap;
use alloc::string::ToString;
use alloc::vec::Vec;

use cerise_far::Archive;
use cerise_url::{Name, ResourcePath};
use serde::{Deserialize, Serialize};

use crate::contents::{self, refuse_files_as_directories};
use crate::{Contents, MAX_META_FAR_BYTES, PackageError, Subpackages, subpackages};

const IDENTITY_PATH: &str = "meta/package";
const ABI_REVISION_PATH: &str = "meta/fuchsia.abi/abi-revision";
const RESERVED_PATHS: [&str; 4] =
    [IDENTITY_PATH, contents::PATH, ABI_REVISION_PATH, subpackages::PATH];

/// The system interface that a package was built against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AbiRevision(pub u64);

impl AbiRevision {
    /// What this build's tools stamp on a package: "cerise", a zero and a one.
    pub const CURRENT: Self = Self(u64::from_le_bytes(*b"cerise\x00\x01"));
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest {
    pub name: Name,
    pub variant: Name,
    pub contents: Contents,
    pub subpackages: Subpackages,
    pub abi_revision: Option<AbiRevision>,
}

#[derive(Serialize, Deserialize)]
struct Identity {
    name: Name,
    #[serde(rename = "version")]
    variant: Name,
}

impl Manifest {
    /// Writes the `meta.far` that holds this manifest and `meta_files`, which are all under `meta/`.
    pub fn to_meta_far(
        &self,
        meta_files: &BTreeMap<ResourcePath, Vec<u8>>,
    ) -> Result<Vec<u8>, PackageError> {
        let own_files = self.to_files()?;
        let mut files = BTreeMap::new();
        for (path, content) in meta_files {
            if !path.as_str().starts_with("meta/") {
                return Err(PackageError::OutsideMeta(path.to_string()));
            }
            if RESERVED_PATHS.contains(&path.as_str()) {
                return Err(PackageError::ReservedPath(path.to_string()));
            }
            files.insert(path.clone(), content);
        }
        for (path, content) in &own_files {
            let parsed = path.parse().map_err(|error| PackageError::malformed(path, error))?;
            files.insert(parsed, content);
        }
        refuse_files_as_directories(&files)?;

        let files = files.iter().map(|(path, content)| (path.as_str(), content)).collect();
        let archive = cerise_far::write(&files).map_err(PackageError::Archive)?;
        match archive.len() as u64 {
            bytes if bytes > MAX_META_FAR_BYTES => Err(PackageError::TooLarge { bytes }),
            _ => Ok(archive),
        }
    }

    fn to_files(&self) -> Result<Vec<(&'static str, Vec<u8>)>, PackageError> {
        let identity = Identity { name: self.name.clone(), variant: self.variant.clone() };
        let identity = serde_json::to_vec(&identity)
            .map_err(|error| PackageError::malformed(IDENTITY_PATH, error))?;
        let mut files =
            alloc::vec![(IDENTITY_PATH, identity), (contents::PATH, self.contents.to_bytes())];
        if let Some(AbiRevision(revision)) = self.abi_revision {
            files.push((ABI_REVISION_PATH, revision.to_le_bytes().into()));
        }
        if !self.subpackages.is_empty() {
            files.push((subpackages::PATH, subpackages::to_bytes(&self.subpackages)?));
        }
        Ok(files)
    }

    pub(crate) fn read(archive: &Archive) -> Result<Self, PackageError> {
        let required = |path| archive.file(path).ok_or(PackageError::MissingFile(path));
        let Identity { name, variant } = serde_json::from_slice(required(IDENTITY_PATH)?)
            .map_err(|error| PackageError::malformed(IDENTITY_PATH, error))?;
        let subpackages = archive.file(subpackages::PATH).map(subpackages::parse).transpose()?;
        Ok(Self {
            name,
            variant,
            contents: Contents::parse(required(contents::PATH)?)?,
            subpackages: subpackages.unwrap_or_default(),
            abi_revision: archive.file(ABI_REVISION_PATH).map(parse_abi_revision).transpose()?,
        })
    }
}

fn parse_abi_revision(bytes: &[u8]) -> Result<AbiRevision, PackageError> {
    let wrong_size = |_| PackageError::malformed(ABI_REVISION_PATH, "it is not 8 bytes long");
    Ok(AbiRevision(u64::from_le_bytes(bytes.try_into().map_err(wrong_size)?)))
}
