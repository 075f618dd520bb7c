//! Finds out that a slot was given up, and why.
//!
//! A release that crashes cannot say so. The one that boots after it sees a slot that was staged
//! and that the loader has given up.

use alloc::format;
use alloc::string::String;

use cerise_fidl_paver::cerise_trust::{Rollback, StagedRelease};
use cerise_fidl_paver::fuchsia_paver::{
    Configuration, ConfigurationStatus, MAX_PENDING_BOOT_ATTEMPTS, UnbootableReason,
};

use crate::failure::{Context, Failure, answer};
use crate::slots::Slots;

/// The rollback of `staged`, if its slot has failed.
pub(crate) async fn of(slots: &Slots, staged: StagedRelease) -> Result<Option<Rollback>, Failure> {
    let StagedRelease { configuration, version } = staged;
    let fate = why_unbootable(slots, configuration).await?;
    Ok(fate.map(|(cause, tries_spent)| Rollback { version, cause, tries_spent }))
}

/// `None` if A or B can boot.
pub(crate) async fn why_no_slot_boots(slots: &Slots) -> Result<Option<String>, Failure> {
    let a = why_unbootable(slots, Configuration::A).await?;
    let b = why_unbootable(slots, Configuration::B).await?;
    Ok(a.zip(b).map(|((a, _), (b, _))| match a == b {
        true => format!("no slot can boot. A and B: {a}"),
        false => format!("no slot can boot. A: {a}. B: {b}"),
    }))
}

/// The cause and the tries spent, or `None` if the slot can boot.
async fn why_unbootable(
    slots: &Slots,
    slot: Configuration,
) -> Result<Option<(String, u8)>, Failure> {
    let query = slots.boot_manager.query_configuration_status_and_boot_attempts(slot);
    let attempts = answer(query.await).or_cannot("read the A/B/R record")?;
    if attempts.status != Some(ConfigurationStatus::Unbootable) {
        return Ok(None);
    }
    let (guess, tries_spent) = match attempts.unbootable_reason {
        Some(UnbootableReason::NoMoreTries) => (
            "it crashed, hung or lost power before its health checks ended",
            MAX_PENDING_BOOT_ATTEMPTS,
        ),
        Some(UnbootableReason::VerificationFailure) => ("the loader could not verify it", 0),
        _ => ("it is empty, or was set aside", 0),
    };
    let noted = answer(slots.releases.get_failure(slot).await).ok().flatten();
    Ok(Some((noted.unwrap_or_else(|| guess.into()), tries_spent)))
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
