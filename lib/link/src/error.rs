//! Why a link ended.

use cerise_zx::Status;

use crate::VERSION;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("the stream ended")]
    StreamEnded,
    #[error("the device restarted")]
    Restarted,
    #[error("bytes were lost or damaged on the way")]
    Garbled,
    #[error(
        "the device speaks version {0} of the link and this is version {VERSION}; use the cerise that built its release"
    )]
    OtherVersion(u32),
    #[error("the other side sent {0}")]
    Violation(&'static str),
    #[error("the kernel refused: {0}")]
    Kernel(Status),
}

impl Error {
    /// Whether a new link may well work.
    pub fn is_passing(self) -> bool {
        matches!(self, Self::StreamEnded | Self::Restarted | Self::Garbled)
    }
}

impl From<Status> for Error {
    fn from(status: Status) -> Self {
        Self::Kernel(status)
    }
}
