//! Turns whatever went wrong into a reason and a sentence that fit the wire.

use alloc::format;
use alloc::string::{String, ToString};
use core::fmt::Display;

pub(crate) use cerise_fidl_update::fuchsia_update_installer::{Failure, FailureReason};
use cerise_fidl_update::fuchsia_update_installer::{MAX_MESSAGE_BYTES, MAX_VERSION_BYTES};
use cerise_zx::Status;

pub(crate) fn failure(reason: FailureReason, message: impl Display) -> Failure {
    Failure { reason, message: clip(&message.to_string(), MAX_MESSAGE_BYTES) }
}

pub(crate) fn clip_version(version: &str) -> String {
    clip(version, MAX_VERSION_BYTES)
}

fn clip(text: &str, max_bytes: u32) -> String {
    text[..text.floor_char_boundary(max_bytes as usize)].into()
}

pub(crate) trait Context<T> {
    /// Blames the device for not being able to do `action`.
    fn or_cannot(self, action: &str) -> Result<T, Failure>;
}

impl<T, E: Into<Status>> Context<T> for Result<T, E> {
    fn or_cannot(self, action: &str) -> Result<T, Failure> {
        self.map_err(|error| cannot(action, error.into()))
    }
}

fn cannot(action: &str, status: Status) -> Failure {
    failure(FailureReason::Internal, format!("cannot {action}: {status}"))
}

/// The outcome of a method that fails with a status.
pub(crate) fn answer<T>(reply: Result<Result<T, Status>, cerise_fidl::Error>) -> Result<T, Status> {
    reply?
}

/// The outcome of a method whose whole reply is a status.
pub(crate) fn done(reply: Result<Status, cerise_fidl::Error>) -> Result<(), Status> {
    reply?.into_result()
}

/// For bookkeeping, whose failure must not stand in an update's way.
pub(crate) fn warn_if_failed(outcome: Result<(), Failure>) {
    if let Err(failure) = outcome {
        log::warn!("{}", failure.message);
    }
}
