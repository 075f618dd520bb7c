//! The host's side of guest tests.
//!
//! A [`Recorder`] turns the test manager's events into an account for people as they come, and into
//! a [`SuiteReport`], which can be written as JSON or as [`junit`]. A [`Skeleton`] is the
//! beginning of a new test.

mod junit;
mod recorder;
mod report;
mod skeleton;

pub use junit::junit;
pub use recorder::Recorder;
pub use report::{CaseReport, CaseStatus, SuiteReport, Verdict};
pub use skeleton::Skeleton;
