//! Reads back what a repository publishes.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use cerise_merkle::Hash;
use cerise_package::{Contents, MAX_META_FAR_BYTES, Manifest, MetaFar};
use cerise_tuf::Target;

use crate::roots::Roots;
use crate::{Error, files, publish};

/// Room for a delivery blob's header and seek table.
const MAX_OVERHEAD_BYTES: u64 = 1 << 20;

#[derive(Clone, Debug)]
pub struct CurrentPackage {
    pub hash: Hash,
    contents: Contents,
    repository: PathBuf,
}

/// `None` if no package of this name is published. The metadata is checked against the
/// repository's own roots, which shows that it is whole but not whose it is.
pub fn current_package(repository: &Path, name: &str) -> Result<Option<CurrentPackage>, Error> {
    let Some(roots) = Roots::read(repository)? else { return Ok(None) };
    let (_, targets) = publish::read_current(repository, &roots)?;
    let target = targets.targets.get(&format!("{name}/0")).and_then(Target::package);
    let Some(hash) = target.map(|target| target.merkle) else { return Ok(None) };
    let contents = read_manifest(repository, hash)?.contents;
    Ok(Some(CurrentPackage { hash, contents, repository: repository.into() }))
}

impl CurrentPackage {
    /// A file outside `meta/`, if the package has it.
    pub fn read_file(&self, path: &str, max_bytes: u64) -> Result<Option<Vec<u8>>, Error> {
        let found = self.contents.blobs().iter().find(|(name, _)| name.as_str() == path);
        found.map(|(_, hash)| read_blob(&self.repository, *hash, max_bytes)).transpose()
    }
}

pub(crate) fn read_manifest(repository: &Path, package: Hash) -> Result<Manifest, Error> {
    let meta_far = MetaFar::parse(&read_blob(repository, package, MAX_META_FAR_BYTES)?);
    Ok(meta_far.map_err(|cause| damaged(repository, package, cause))?.manifest)
}

pub(crate) fn read_blob(repository: &Path, hash: Hash, max_bytes: u64) -> Result<Vec<u8>, Error> {
    let max_file_bytes = max_bytes.saturating_add(MAX_OVERHEAD_BYTES);
    let file = files::read_if_present(&blob_path(repository, hash), max_file_bytes)?;
    let file = file.ok_or_else(|| damaged(repository, hash, "it is missing"))?;
    match cerise_delivery_blob::decode(&file, max_bytes) {
        Ok(content) if cerise_merkle::root_of(&content) == hash => Ok(content),
        Ok(_) => Err(damaged(repository, hash, "its content does not match its name")),
        Err(cause) => Err(damaged(repository, hash, cause)),
    }
}

fn damaged(repository: &Path, hash: Hash, cause: impl ToString) -> Error {
    Error::reading(&blob_path(repository, hash))(io::Error::new(
        ErrorKind::InvalidData,
        cause.to_string(),
    ))
}

pub(crate) fn blob_path(repository: &Path, hash: Hash) -> PathBuf {
    repository.join("blobs/1").join(hash.to_string())
}
