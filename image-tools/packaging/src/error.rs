//! Why a package cannot be built or read back. Paths print quoted and escaped: they are the user's.

use std::fmt::Write;
use std::io;
use std::path::{Path, PathBuf};

use cerise_merkle::Hash;
use cerise_package::PackageError;
use cerise_url::Name;

const MAX_PATHS_SHOWN: usize = 20;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {path:?}")]
    Read { path: PathBuf, source: io::Error },
    #[error("cannot write {path:?}")]
    Write { path: PathBuf, source: io::Error },
    #[error("a package cannot hold these paths; rename or remove them:{}", list(.0))]
    Unfit(Vec<Unfit>),
    #[error("cannot build the package {name}")]
    Build { name: Name, source: PackageError },
    #[error("{hash} is not a package")]
    NotAPackage { hash: Hash, source: PackageError },
    #[error("{path:?} is damaged: its Merkle root is {actual}; build the release again")]
    Damaged { path: PathBuf, actual: Hash },
}

/// A path that a package cannot hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unfit {
    pub path: PathBuf,
    pub reason: String,
}

impl Error {
    pub(crate) fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Read { path: path.into(), source }
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Write { path: path.into(), source }
    }
}

fn list(paths: &[Unfit]) -> String {
    let mut text = String::new();
    for Unfit { path, reason } in paths.iter().take(MAX_PATHS_SHOWN) {
        let _ = write!(text, "\n  {path:?}: {reason}");
    }
    if paths.len() > MAX_PATHS_SHOWN {
        let _ = write!(text, "\n  and {} more", paths.len() - MAX_PATHS_SHOWN);
    }
    text
}
