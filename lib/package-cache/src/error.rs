//! Why a package cannot be read from the store.

use cerise_fidl_storage::cerise_blobs::StoreFailure;
use cerise_merkle::Hash;
use cerise_package::PackageError;
use cerise_url::Name;
use cerise_zx::Status;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CacheError {
    #[error("blob {0} is not in the store")]
    Absent(Hash),
    #[error("blob {0} is corrupt")]
    Corrupt(Hash),
    #[error("blob {hash} has {bytes} bytes, too many for a package's description")]
    TooLarge { hash: Hash, bytes: u64 },
    #[error("package {hash} is malformed: {problem}")]
    Malformed { hash: Hash, problem: PackageError },
    #[error("the package {package} lacks blob {blob}, or it is corrupt")]
    Incomplete { package: Name, blob: Hash },
    #[error("the blob store failed: {0:?}")]
    Store(StoreFailure),
    #[error("a request to the system or to another service failed: {0}")]
    System(Status),
}

impl CacheError {
    pub(crate) fn about(blob: Hash) -> impl Fn(StoreFailure) -> Self {
        move |failure| match failure {
            StoreFailure::NotFound => Self::Absent(blob),
            StoreFailure::Corrupt => Self::Corrupt(blob),
            other => Self::Store(other),
        }
    }

    /// Whether downloading the blob would cure it.
    pub(crate) fn is_lack(&self) -> bool {
        matches!(self, Self::Absent(_) | Self::Corrupt(_))
    }

    /// Logs the reason, for a protocol that has room only for a status.
    pub(crate) fn report(self) -> Status {
        log::warn!("{self}");
        match self {
            Self::Absent(_) | Self::Incomplete { .. } => Status::NOT_FOUND,
            Self::Corrupt(_) => Status::IO_DATA_INTEGRITY,
            Self::TooLarge { .. } | Self::Malformed { .. } => Status::INVALID_ARGS,
            Self::Store(StoreFailure::NoMemory) => Status::NO_MEMORY,
            Self::Store(_) => Status::IO,
            Self::System(status) => status,
        }
    }
}

impl From<Status> for CacheError {
    fn from(status: Status) -> Self {
        Self::System(status)
    }
}

impl From<StoreFailure> for CacheError {
    fn from(failure: StoreFailure) -> Self {
        Self::Store(failure)
    }
}

impl From<cerise_fidl::Error> for CacheError {
    fn from(error: cerise_fidl::Error) -> Self {
        Self::System(error.into())
    }
}
