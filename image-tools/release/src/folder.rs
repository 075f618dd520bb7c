//! A user's folder that becomes a base package, and the components that it may hold.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use cerise_realm::MAX_COMPILED_BYTES;
use cerise_url::Name;

use crate::packages::{RESERVED_NAMES, package_name};
use crate::{Build, Error, Result};

pub(crate) struct Folder(PathBuf);

/// Where a folder's manifest came from.
pub(crate) enum FolderManifest {
    InFolder(Vec<u8>),
    /// Made from the `.cml` file of the same name, and so still to be added to the package.
    Compiled(Vec<u8>),
}

impl Folder {
    pub fn all_of(build: &Build) -> Result<BTreeMap<Name, Self>> {
        let mut folders = BTreeMap::new();
        for (name, path) in build.packages {
            path.read_dir().map_err(Error::file("read the package folder", path))?;
            let folder = Self(path.clone());
            folder.refuse_inner("keys", build.keys)?;
            folder.refuse_inner("output", build.out)?;
            let is_reserved = RESERVED_NAMES.contains(&name.as_str());
            if is_reserved || folders.insert(package_name(name)?, folder).is_some() {
                return Err(Error::PackageNameTaken(name.clone()));
            }
        }
        Ok(folders)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn manifest(&self, path: &str) -> Result<FolderManifest> {
        let (compiled, source) = (self.0.join(path), self.0.join(format!("{path}l")));
        if !compiled.exists() && source.exists() {
            return Ok(FolderManifest::Compiled(cerise_cmlc::compile_file(source, &[])?));
        }
        let mut bytes = Vec::new();
        File::open(&compiled)
            .and_then(|file| file.take(MAX_COMPILED_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(Error::file("read", &compiled))?;
        Ok(FolderManifest::InFolder(bytes))
    }

    /// Private keys must never be published, nor a release hold the one before it.
    fn refuse_inner(&self, what: &'static str, inner: &Path) -> Result<()> {
        let folder = self.0.canonicalize().map_err(Error::file("find", &self.0))?;
        let absolute = std::path::absolute(inner).map_err(Error::file("find", inner))?;
        let nearest = absolute.ancestors().find_map(|path| path.canonicalize().ok());
        if nearest.is_some_and(|nearest| nearest.starts_with(folder)) {
            return Err(Error::PackageHoldsOutput {
                folder: self.0.clone(),
                what,
                inner: inner.into(),
            });
        }
        Ok(())
    }
}
