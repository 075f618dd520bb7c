//! Runs tests on a device.
//!
//! The [`Manager`] creates a component for each run. That one is the test's parent and its whole
//! world: its resolver ([`hermetic`]), its [`runner`] and its storage. It also drives the [`suite`],
//! and tells the manager's client what happens ([`SuiteRun`]).
#![no_std]

extern crate alloc;

mod artifacts;
mod batches;
mod filter;
pub mod hermetic;
mod logs;
mod manager;
mod realm;
mod run;
pub mod runner;
pub mod suite;

use alloc::format;
use core::pin::pin;
use core::time::Duration;

use cerise_fidl_test::cerise_test::{Ending, MAX_TROUBLE_BYTES};
use futures::future::select;
pub use manager::{Manager, SUITE_REALM_HANDLE};
pub use run::SuiteRun;

/// Whichever ends first. The other is dropped.
pub async fn first<T>(one: impl Future<Output = T>, other: impl Future<Output = T>) -> T {
    select(pin!(one), pin!(other)).await.factor_first().0
}

pub fn trouble(error: &anyhow::Error) -> Ending {
    let mut text = format!("{error:#}");
    text.truncate(text.floor_char_boundary(MAX_TROUBLE_BYTES as usize));
    Ending::Trouble(text)
}

/// `None` if the limit came first.
async fn within<T>(limit_nanos: Option<i64>, work: impl Future<Output = T>) -> Option<T> {
    let Some(nanos) = limit_nanos else { return Some(work.await) };
    cerise_zx::timeout(Duration::from_nanos(nanos.try_into().unwrap_or(0)), work).await.ok()
}
