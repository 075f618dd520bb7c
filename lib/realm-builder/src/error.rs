//! Why a realm could not be built, or did not end well.

use alloc::string::String;

use cerise_fidl_realm::fuchsia_component;
use cerise_fidl_realm_builder::RealmBuilderError;
use cerise_zx::Status;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("the realm builder refuses with {0:?}; its log says why")]
    Refused(RealmBuilderError),
    #[error("the component manager answers {0:?}")]
    Manager(fuchsia_component::Error),
    #[error("{0}; does the test's manifest include sys/component/realm_builder.shard.cml?")]
    Connection(#[from] cerise_fidl::Error),
    #[error(transparent)]
    Kernel(#[from] Status),
    #[error("the component manager answers {answer} for {path}; the log says why")]
    Member { path: String, answer: String },
    #[error("the mock {name} failed: {cause:#}")]
    Mock { name: String, cause: anyhow::Error },
}

impl Error {
    pub(crate) fn member(path: &str, answer: impl core::fmt::Debug) -> Self {
        Self::Member { path: path.into(), answer: alloc::format!("{answer:?}") }
    }
}

impl From<RealmBuilderError> for Error {
    fn from(error: RealmBuilderError) -> Self {
        Self::Refused(error)
    }
}

impl From<fuchsia_component::Error> for Error {
    fn from(error: fuchsia_component::Error) -> Self {
        Self::Manager(error)
    }
}
