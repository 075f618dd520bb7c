//! Every failure has a code for programs and a reason for people.

use alloc::string::{String, ToString};
use core::fmt::Display;

use cerise_fidl_pkg::cerise_pkg;
use cerise_fidl_pkg::fuchsia_pkg::ResolveError;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{reason}")]
pub(crate) struct Failure {
    pub code: ResolveError,
    reason: String,
}

impl Failure {
    pub fn new(code: ResolveError, reason: impl Display) -> Self {
        Self { code, reason: reason.to_string() }
    }

    pub fn internal(reason: impl Display) -> Self {
        Self::new(ResolveError::Internal, reason)
    }

    /// Puts what was being worked on before the reason.
    pub fn about(self, subject: impl Display) -> Self {
        Self::new(self.code, format_args!("{subject}: {self}"))
    }
}

impl From<cerise_fidl::Error> for Failure {
    fn from(error: cerise_fidl::Error) -> Self {
        Self::internal(format_args!("a call to another service failed: {error}"))
    }
}

impl From<cerise_zx::Status> for Failure {
    fn from(status: cerise_zx::Status) -> Self {
        Self::internal(format_args!("the system refused a request: {status}"))
    }
}

impl From<cerise_url::UrlError> for Failure {
    fn from(error: cerise_url::UrlError) -> Self {
        Self::new(ResolveError::InvalidUrl, format_args!("not a package URL: {error}"))
    }
}

impl From<Failure> for cerise_pkg::Failure {
    fn from(Failure { code, mut reason }: Failure) -> Self {
        reason.truncate(reason.floor_char_boundary(cerise_pkg::MAX_REASON_BYTES as usize));
        Self { error: code, reason }
    }
}
