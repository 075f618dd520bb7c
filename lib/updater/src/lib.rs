//! The two halves of an update, which run on either side of the reboot.
//!
//! The [`Updater`] downloads a release, writes it to the idle slot and makes that slot the next to
//! boot. The [`Committer`] of the new release then judges it. Each reaches every other service
//! through a namespace, and dials afresh for each job, so that a restarted service is no obstacle.
#![no_std]

extern crate alloc;

mod commit;
mod config;
mod failure;
mod install;
mod rollback;
mod slots;

pub use commit::Committer;
pub use config::{CommitPolicy, ConfigError, RunningRelease};
pub use install::Updater;
