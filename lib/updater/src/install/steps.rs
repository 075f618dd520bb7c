//! The steps of an attempt, in the order that keeps the device bootable wherever they stop.
//!
//! The idle slot is withdrawn before any of its blobs or images can go, and made active only when
//! all the new ones are durable.

use alloc::format;

use cerise_fidl_paver::fuchsia_paver::{Configuration, ConfigurationStatus};
use cerise_fidl_update::fuchsia_update_installer::{Initiator, State};
use cerise_update_package::{Error, UpdatePackage};
use cerise_url::PackageUrl;

use super::Updater;
use super::attempt::{Attempt, Control};
use super::images::Partitions;
use super::packages::{Collection, Packages};
use super::plan::Plan;
use crate::failure::{Failure, FailureReason, answer, clip_version, failure};
use crate::slots::{Slots, other};

const UNKNOWN_VERSION: &str = "unknown";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Installed {
    Staged,
    RecoveryForced,
    AlreadyRunning,
}

impl Updater {
    pub(crate) async fn install(&self, attempt: &Attempt, url: &str) -> Result<Installed, Failure> {
        let url = url.parse().map_err(|cause| {
            failure(FailureReason::InvalidUpdate, format!("the update's URL is invalid: {cause}"))
        })?;
        // Not under control: an earlier attempt's record must end if its slot is withdrawn.
        let (slots, target, collection) = self.clear_the_way().await?;
        let packages = Packages::new(&self.namespace, collection);
        let partitions = Partitions::connect(&self.namespace)?;

        let staged = attempt.under_control(async {
            let update = self.read_update(attempt, &packages, &url).await?;
            refuse_unasked_retry(attempt, &slots).await?;
            let should_write_recovery =
                attempt.read(|record| record.options.should_write_recovery != Some(false));
            let mut plan =
                Plan::make(update, &partitions, slots.current, target, should_write_recovery)
                    .await?;
            attempt.note(|record| {
                record.is_already_running = plan.outcome == Installed::AlreadyRunning
            });
            let fetcher = packages.fetcher(core::mem::take(&mut plan.bases)).await?;
            let download_size = packages.make_room_for(&fetcher, &plan.downloads).await?;
            attempt.note(|record| record.download_size = Some(download_size));

            attempt.enter(State::Download);
            let count = |bytes| attempt.note(|record| record.count_download(bytes));
            packages.download(fetcher, &plan.downloads, count).await?;
            attempt.note(|record| record.download_size = Some(record.bytes_downloaded));

            attempt.enter(State::Stage);
            partitions.write(&plan.writes, &packages).await?;
            if plan.outcome == Installed::Staged {
                partitions.refuse_lower_rollback_index(slots.current, target).await?;
            }
            Ok(plan)
        });
        let plan = match staged.await {
            Err(failure) if failure.reason == FailureReason::OutOfSpace => {
                packages.discard_downloads().await;
                return Err(failure);
            }
            outcome => outcome?,
        };
        attempt.set_control(Control::Switching);
        self.switch(attempt, plan, &slots, target, &partitions, &packages).await
    }

    /// Chooses the slot to write, and withdraws whatever it holds.
    async fn clear_the_way(&self) -> Result<(Slots, Configuration, Collection), Failure> {
        let _turn = self.settling.take().await;
        let slots = Slots::connect(&self.namespace).await?;
        if slots.status(slots.current).await? != ConfigurationStatus::Healthy {
            return Err(failure(
                FailureReason::NotCommitted,
                "the running release has not committed",
            ));
        }
        let target = slots.choose_target().await?;
        slots.withdraw(&[target]).await?;
        for earlier in self.history.waiting() {
            earlier.fail(failure(
                FailureReason::Superseded,
                "a later update took its place before the reboot",
            ));
        }
        // The collector keeps the running system's blobs, and knows nothing of another slot's.
        let spared = other(target);
        let is_safe = spared == slots.current
            || slots.status(spared).await? == ConfigurationStatus::Unbootable;
        Ok((slots, target, if is_safe { Collection::Allowed } else { Collection::Forbidden }))
    }

    async fn read_update(
        &self,
        attempt: &Attempt,
        packages: &Packages<'_>,
        url: &PackageUrl,
    ) -> Result<UpdatePackage, Failure> {
        let update =
            UpdatePackage::parse(&packages.read_update_files(url).await?).map_err(refusal)?;
        let version = update.version.as_ref().map(|version| clip_version(version.as_str()));
        attempt.note(|record| record.target_version = version);
        update.check_suits(Some(&self.release.board), self.release.epoch).map_err(refusal)?;
        Ok(update)
    }

    /// The part that cannot be canceled.
    async fn switch(
        &self,
        attempt: &Attempt,
        plan: Plan,
        slots: &Slots,
        target: Configuration,
        partitions: &Partitions,
        packages: &Packages<'_>,
    ) -> Result<Installed, Failure> {
        if plan.outcome == Installed::Staged {
            attempt.note(|record| {
                (record.target, record.recovery_due) = (Some(target), plan.recovery)
            });
            self.save().await;
            let version = attempt.read(|record| record.target_version.clone());
            slots.activate(target, version.as_deref().unwrap_or(UNKNOWN_VERSION)).await?;
            return Ok(plan.outcome);
        }
        if let Some(recovery) = &plan.recovery {
            partitions.write_recovery(recovery, packages).await?;
        }
        if plan.outcome == Installed::RecoveryForced {
            attempt.note(|record| record.target = Some(Configuration::Recovery));
            self.save().await;
            slots.force_recovery().await?;
        }
        Ok(plan.outcome)
    }
}

/// Otherwise recovery would install a bad release, and be returned to, for ever. It has no data to
/// count on, so it goes by the version. In A or B, whoever updates unasked keeps its own account.
async fn refuse_unasked_retry(attempt: &Attempt, slots: &Slots) -> Result<(), Failure> {
    let (initiator, version) =
        attempt.read(|record| (record.options.initiator, record.target_version.clone()));
    if slots.current == Configuration::Recovery
        && initiator == Some(Initiator::Service)
        && let Ok((_, Some(rollback))) = answer(slots.releases.get().await)
        && rollback.version == version.as_deref().unwrap_or(UNKNOWN_VERSION)
    {
        let message = format!(
            "{} was rolled back, so only a person can have it tried again: {}",
            rollback.version, rollback.cause
        );
        return Err(failure(FailureReason::RolledBack, message));
    }
    Ok(())
}

fn refusal(error: Error) -> Failure {
    let reason = match error {
        Error::BoardMismatch { .. } => FailureReason::WrongBoard,
        Error::UnsupportedDowngrade { .. } => FailureReason::UnsupportedDowngrade,
        _ => FailureReason::InvalidUpdate,
    };
    failure(reason, error)
}
