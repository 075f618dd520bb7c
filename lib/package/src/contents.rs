//! `meta/contents`: which blob each path outside `meta/` stands for.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::Display;
use core::str::FromStr;

use cerise_merkle::Hash;
use cerise_url::ResourcePath;

use crate::PackageError;

pub(crate) const PATH: &str = "meta/contents";

/// Paths and their blobs. No path is under `meta`, and none is also the directory of another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Contents(BTreeMap<ResourcePath, Hash>);

impl Contents {
    pub fn new(blobs: BTreeMap<ResourcePath, Hash>) -> Result<Self, PackageError> {
        if let Some(path) = blobs.keys().find(|path| is_meta_path(path)) {
            return Err(PackageError::BlobUnderMeta(path.to_string()));
        }
        refuse_files_as_directories(&blobs)?;
        Ok(Self(blobs))
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, PackageError> {
        Self::new(parse_hash_lines(PATH, bytes)?)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        hash_lines(&self.0)
    }

    pub fn blobs(&self) -> &BTreeMap<ResourcePath, Hash> {
        &self.0
    }
}

/// Whether `path` is `meta` or under it, and so belongs to `meta.far` and not to a blob.
pub fn is_meta_path(path: &ResourcePath) -> bool {
    path.as_str().split('/').next() == Some("meta")
}

pub(crate) fn refuse_files_as_directories<V>(
    files: &BTreeMap<ResourcePath, V>,
) -> Result<(), PackageError> {
    use core::ops::Bound::{Included, Unbounded};

    for path in files.keys() {
        let directory = format!("{path}/");
        let next = files.range::<str, _>((Included(directory.as_str()), Unbounded)).next();
        if next.is_some_and(|(next, _)| next.as_str().starts_with(&directory)) {
            return Err(PackageError::FileIsDirectory(path.to_string()));
        }
    }
    Ok(())
}

/// Reads lines of `key=hash`. A key may itself hold `=`.
pub(crate) fn parse_hash_lines<K: FromStr<Err: Display> + Ord>(
    file: &'static str,
    bytes: &[u8],
) -> Result<BTreeMap<K, Hash>, PackageError> {
    let text = str::from_utf8(bytes).map_err(|error| PackageError::malformed(file, error))?;
    let mut hashes = BTreeMap::new();
    for (line, number) in text.lines().zip(1u64..) {
        let malformed = |reason: &dyn Display| {
            PackageError::malformed(file, format_args!("line {number}: {reason}"))
        };
        let (key, hash) =
            line.trim_end().rsplit_once('=').ok_or_else(|| malformed(&"there is no `=`"))?;
        let hash = hash.parse().map_err(|error| malformed(&error))?;
        if hashes.insert(key.parse().map_err(|error| malformed(&error))?, hash).is_some() {
            return Err(PackageError::RepeatedPath(key.into()));
        }
    }
    Ok(hashes)
}

pub(crate) fn hash_lines<K: Display>(hashes: &BTreeMap<K, Hash>) -> Vec<u8> {
    hashes.iter().map(|(key, hash)| format!("{key}={hash}\n")).collect::<String>().into_bytes()
}
