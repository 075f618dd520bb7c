//! Finds out that a release was rolled back, and why.
//!
//! A release that crashes cannot say so. The one that boots after it sees a slot that was staged
//! and that the loader has given up.

use cerise_fidl_paver::cerise_trust::{Rollback, StagedRelease};
use cerise_fidl_paver::fuchsia_paver::{
    Configuration, ConfigurationStatus, MAX_PENDING_BOOT_ATTEMPTS, UnbootableReason,
};

use crate::failure::{Context, Failure, answer};
use crate::slots::Slots;

/// The rollback of `staged`, if its slot has failed.
pub(crate) async fn of(slots: &Slots, staged: StagedRelease) -> Result<Option<Rollback>, Failure> {
    let query =
        slots.boot_manager.query_configuration_status_and_boot_attempts(staged.configuration);
    let attempts = answer(query.await).or_cannot("read the A/B/R record")?;
    if attempts.status != Some(ConfigurationStatus::Unbootable) {
        return Ok(None);
    }
    let (cause, tries_spent) = match attempts.unbootable_reason {
        Some(UnbootableReason::NoMoreTries) => (
            "it crashed, hung or lost power before its health checks ended",
            MAX_PENDING_BOOT_ATTEMPTS,
        ),
        Some(UnbootableReason::VerificationFailure) => {
            ("the loader could not verify its boot images", 0)
        }
        _ => ("its slot was marked unbootable", 0),
    };
    let cause = staged.failure.unwrap_or_else(|| cause.into());
    Ok(Some(Rollback { version: staged.version, cause, tries_spent }))
}

/// The latest rollback, whether or not the committer has recorded the one in `slot` yet.
pub(crate) async fn latest(
    slots: &Slots,
    slot: Configuration,
) -> Result<Option<Rollback>, Failure> {
    let (staged, recorded) =
        answer(slots.releases.get().await).or_cannot("read which releases are staged")?;
    match staged.into_iter().find(|staged| staged.configuration == slot) {
        Some(staged) => of(slots, staged).await,
        None => Ok(recorded.map(|rollback| *rollback)),
    }
}
