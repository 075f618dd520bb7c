//! Why a sweep could not be made. What it finds is no error: that is in its report.

use std::io;
use std::path::{Path, PathBuf};

use crate::StatePath;

/// Messages quote the guest as it is: escape them before they reach a terminal.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Release(#[from] cerise_release::Error),
    #[error(transparent)]
    Emulator(#[from] cerise_qemu::Error),
    #[error(transparent)]
    Server(#[from] cerise_server::Error),
    #[error(transparent)]
    Target(#[from] cerise_remote::Error),
    /// The guest answered, and did not do what it should have.
    #[error("{0}")]
    Guest(String),
    #[error("cannot {action} {}", path.display())]
    File { action: &'static str, path: PathBuf, source: io::Error },
    #[error("the phase \"{phase}\" fails even with no power cut")]
    Uncut { phase: String, source: Box<Self> },
    #[error("the disk of release {version} is not as `cerise build` leaves it: {cause}")]
    BadRelease { version: String, cause: String },
    #[error("both releases are called {0}; build one with another --version")]
    SameVersion(String),
    #[error("release {0} cannot be driven from the host; add remote-control to its programs")]
    NoHostLink(String),
    #[error("the loader lacks the text {0:?}, which is changed to make a new loader")]
    NoLoaderText(&'static str),
    #[error("{} is not a recording: {cause}; `cerise powercut --out DIR` makes one", path.display())]
    NotARecording { path: PathBuf, cause: String },
    #[error("{} holds other files; name an empty folder with --out", .0.display())]
    FolderTaken(PathBuf),
    #[error("another sweep is using {}; let it finish, or name another folder with --out", .0.display())]
    FolderBusy(PathBuf),
    #[error("the write log does not add up to the disk that QEMU left, so it has missed a write")]
    IncompleteLog,
    #[error("the recording has no phase {name:?}; it has {known}")]
    NoPhase { name: String, known: String },
    #[error("the recording has no state {0}; give the command exactly as the report did")]
    NoState(StatePath),
    #[error("{0:?} is not a state; a report names them like 412.7 or 412.7/35.2")]
    BadState(String),
    #[error("{0:?} is not a shard; the first of four is 1/4, and the last 4/4")]
    BadShard(String),
}

impl Error {
    pub(crate) fn file(action: &'static str, path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::File { action, path: path.into(), source }
    }

    pub(crate) fn not_a_recording(path: &Path, cause: impl ToString) -> Self {
        Self::NotARecording { path: path.into(), cause: cause.to_string() }
    }
}
