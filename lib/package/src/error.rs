//! Why a package's description cannot be read or written.

use alloc::string::{String, ToString};

use cerise_far::FarError;

use crate::MAX_META_FAR_BYTES;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PackageError {
    #[error("meta.far is damaged: {0}")]
    Archive(FarError),
    #[error("meta.far has {bytes} bytes; the limit is {MAX_META_FAR_BYTES}")]
    TooLarge { bytes: u64 },
    #[error("meta.far has no {0}")]
    MissingFile(&'static str),
    #[error("{file} is malformed: {reason}")]
    Malformed { file: &'static str, reason: String },
    #[error("{file} has version {version:?}; this build reads version \"1\"")]
    UnknownVersion { file: &'static str, version: String },
    #[error("{0:?} is listed twice")]
    RepeatedPath(String),
    #[error("{0:?} is both a file and a directory")]
    FileIsDirectory(String),
    #[error("{0:?} cannot be a blob: `meta` is the directory that meta.far holds")]
    BlobUnderMeta(String),
    #[error("{0:?} cannot be in meta.far, which holds only paths under meta/")]
    OutsideMeta(String),
    #[error("{0:?} is reserved for the package's own description")]
    ReservedPath(String),
}

impl PackageError {
    pub(crate) fn malformed(file: &'static str, reason: impl ToString) -> Self {
        Self::Malformed { file, reason: reason.to_string() }
    }
}
