//! A Fuchsia archive, such as a package's `meta.far`.

use std::fmt;

use cerise_far::Archive;
use cerise_merkle::Hash;
use cerise_terminal::Size;
use serde::Serialize;

use crate::Problems;
use crate::text::{field, table};

#[derive(Debug, Serialize)]
pub(crate) struct Files {
    /// For a `meta.far`, this is the package's hash.
    merkle_root: Hash,
    files: Vec<ListedFile>,
}

#[derive(Debug, Serialize)]
pub(crate) struct ListedFile {
    pub path: String,
    pub size_bytes: u64,
}

pub(crate) fn describe(bytes: &[u8], problems: &mut Problems) -> Option<Files> {
    let archive = problems.check(Archive::parse(bytes))?;
    let files = archive.entries().iter().map(|entry| ListedFile {
        path: String::from_utf8_lossy(entry.name).into(),
        size_bytes: entry.content.len() as u64,
    });
    Some(Files { merkle_root: cerise_merkle::root_of(bytes), files: files.collect() })
}

pub(crate) fn list(f: &mut fmt::Formatter<'_>, files: &[ListedFile]) -> fmt::Result {
    table(f, ["FILE", "SIZE"], files, |table, file| table.row([&file.path, &Size(file.size_bytes)]))
}

impl fmt::Display for Files {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        field(f, "merkle root", self.merkle_root)?;
        list(f, &self.files)
    }
}
