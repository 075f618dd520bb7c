//! Ends the attempts that outlive their boot, by what the A/B/R record says of them.

use alloc::format;
use alloc::rc::Rc;

use cerise_fidl_paver::fuchsia_paver::{Configuration, ConfigurationStatus};
use cerise_fidl_update::fuchsia_update::CommitStatusProviderMarker;
use cerise_fidl_update::fuchsia_update_installer::State;
use cerise_zx::{Signals, Status};

use super::Updater;
use super::attempt::{Attempt, Control};
use super::images::Partitions;
use super::packages::{Collection, Packages};
use super::record::Record;
use crate::failure::{Context, Failure, FailureReason, clip_version, failure, warn_if_failed};
use crate::rollback;
use crate::slots::Slots;

impl Updater {
    pub(crate) async fn finish_last_boot(self: Rc<Self>) {
        warn_if_failed(self.retry_recovery().await);
        self.settle().await;
        if self.history.under_way().is_some_and(|attempt| attempt.control() == Control::OnTrial) {
            warn_if_failed(self.wait_for_commit().await.or_cannot("wait for the commit"));
            self.settle().await;
        }
    }

    /// Brings every waiting attempt up to date. Costs nothing if there is none.
    pub(crate) async fn settle(&self) {
        if self.history.waiting().is_empty() {
            return;
        }
        let _turn = self.settling.take().await;
        for attempt in self.history.waiting() {
            let before = attempt.read(|record| record.state);
            warn_if_failed(self.settle_one(&attempt).await);
            if attempt.read(|record| record.state) != before {
                self.save().await;
            }
        }
    }

    async fn settle_one(&self, attempt: &Attempt) -> Result<(), Failure> {
        let slots = Slots::connect(&self.namespace).await?;
        let fate = fate_of(&attempt.read(Record::clone), &slots).await?;
        attempt.set_control(if fate == Ok(State::Finalize) {
            Control::OnTrial
        } else {
            Control::Idle
        });
        match fate {
            Ok(State::Complete) => {
                attempt.catch_up_to(State::Finalize);
                warn_if_failed(self.write_recovery_due(attempt).await);
                attempt.enter(State::Complete);
            }
            Ok(state) => attempt.catch_up_to(state),
            Err(failure) => attempt.fail(failure),
        }
        Ok(())
    }

    /// Tries again, once a boot, if R could not be written after the running release committed.
    async fn retry_recovery(&self) -> Result<(), Failure> {
        let running = Some(clip_version(&self.release.version));
        let completed = self.history.find(|record| record.state == State::Complete);
        let is_due =
            |record: &Record| record.recovery_due.is_some() && record.target_version == running;
        let Some(attempt) = completed.filter(|attempt| attempt.read(is_due)) else { return Ok(()) };
        let _turn = self.settling.take().await;
        let slots = Slots::connect(&self.namespace).await?;
        if attempt.read(|record| record.target == Some(slots.current))
            && slots.status(slots.current).await? == ConfigurationStatus::Healthy
        {
            self.write_recovery_due(&attempt).await?;
            self.save().await;
        }
        Ok(())
    }

    async fn write_recovery_due(&self, attempt: &Attempt) -> Result<(), Failure> {
        let Some(images) = attempt.read(|record| record.recovery_due.clone()) else {
            return Ok(());
        };
        let packages = Packages::new(&self.namespace, Collection::Forbidden);
        Partitions::connect(&self.namespace)?.write_recovery(&images, &packages).await?;
        attempt.note(|record| record.recovery_due = None);
        Ok(())
    }

    async fn wait_for_commit(&self) -> Result<(), Status> {
        let provider = self.namespace.connect::<CommitStatusProviderMarker>()?;
        let event = provider.is_current_system_committed().await?;
        event.on_signals(Signals::USER_0 | Signals::PEER_CLOSED).await.map(drop)
    }
}

/// The state that an attempt has reached, or its failure. The outer error is the paver's.
async fn fate_of(record: &Record, slots: &Slots) -> Result<Result<State, Failure>, Failure> {
    use ConfigurationStatus::{Healthy, Pending, Unbootable};

    let interrupted = || {
        Err(failure(
            FailureReason::Interrupted,
            "the device restarted before the release was staged",
        ))
    };
    let Some(target) = record.target else { return Ok(interrupted()) };
    let was_staged = record.state >= State::Reboot;
    if target == Configuration::Recovery {
        return Ok(match slots.status(slots.current).await? {
            Unbootable => Ok(State::Reboot),
            // If A or B runs again, recovery has been and gone.
            _ if was_staged || slots.current == target => Ok(State::Complete),
            _ => interrupted(),
        });
    }
    Ok(match (slots.status(target).await?, slots.current == target) {
        (Healthy, true) => Ok(State::Complete),
        (_, true) => Ok(State::Finalize),
        (Healthy | Pending, false) => Ok(State::Reboot),
        (Unbootable, false) if !was_staged => interrupted(),
        (Unbootable, false) => {
            let rollback = rollback::latest(slots, target).await.ok().flatten();
            let rollback = rollback.filter(|rollback| {
                record.target_version.as_ref().is_none_or(|version| *version == rollback.version)
            });
            let cause =
                rollback.as_ref().map_or("its slot is unbootable", |rollback| &rollback.cause);
            Err(failure(FailureReason::RolledBack, format!("the release was rolled back: {cause}")))
        }
    })
}
