//! A user's folder that becomes a package, and the components that it may hold.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use cerise_realm::MAX_COMPILED_BYTES;

use crate::system::Files;
use crate::{Error, Result};

pub(crate) struct Folder(PathBuf);

impl Folder {
    /// `outside` holds the folders that must not end up in a package, each with its purpose.
    pub fn open(path: &Path, outside: &[(&'static str, &Path)]) -> Result<Self> {
        path.read_dir().map_err(Error::file("read the package folder", path))?;
        let folder = Self(path.into());
        outside.iter().try_for_each(|(what, inner)| folder.refuse_inner(what, inner))?;
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Compiles each `meta/*.cml` that is no shard and has no `.cm` beside it, with its values.
    pub fn compile(&self) -> Result<Files> {
        let (meta, mut files) = (self.0.join("meta"), Files::new());
        for entry in meta.read_dir().into_iter().flatten() {
            let name = entry.map_err(Error::file("list", &meta))?.file_name();
            let stem = name.to_str().and_then(|name| name.strip_suffix(".cml"));
            let Some(stem) = stem.filter(|it| !it.starts_with('.') && !it.ends_with(".shard"))
            else {
                continue;
            };
            if !meta.join(format!("{stem}.cm")).exists() {
                files.extend(cerise_cmlc::compile_component(&meta.join(&name))?);
            }
        }
        Ok(files)
    }

    pub fn read_manifest(&self, path: &str) -> Result<Vec<u8>> {
        let (path, mut bytes) = (self.0.join(path), Vec::new());
        File::open(&path)
            .and_then(|file| file.take(MAX_COMPILED_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(Error::file("read", &path))?;
        Ok(bytes)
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
