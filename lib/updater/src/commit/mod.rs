//! The committer: runs once a boot, and decides whether a release on trial stays.
//!
//! It never marks a failing slot. It reboots, which spends a try, and the loader falls back when
//! the tries are gone. A release that dies before it gets here is so treated the same.

mod health;
mod inspect;
mod server;

use alloc::format;
use alloc::rc::Rc;
use alloc::string::String;
use core::cell::{Cell, OnceCell, RefCell};
use core::time::Duration;

use cerise_component::Namespace;
use cerise_fidl_component::cerise_component::StartupMarker;
use cerise_fidl_paver::cerise_trust::ReleasesMarker;
use cerise_fidl_paver::fuchsia_paver::{Configuration, ConfigurationStatus};
use cerise_inspector::Health;
use cerise_terminal::Escaped;
use cerise_watch::Watched;
use cerise_zx::{EventPair, Instant, Signals, Status};

use crate::failure::{
    Context, Failure, FailureReason, answer, clip_version, failure, warn_if_failed,
};
use crate::slots::Slots;
use crate::{CommitPolicy, RunningRelease, rollback};

/// A paver that hangs must not leave a release on trial for ever.
const PAVER_PATIENCE: Duration = Duration::from_secs(60);

/// Judges the running release, and tells others how it stands.
pub struct Committer {
    namespace: Namespace,
    version: String,
    policy: CommitPolicy,
    /// Empty until the A/B/R record has been read.
    standing: Watched<Option<Standing>>,
    /// Why R was booted, if it is running.
    recovery_cause: OnceCell<String>,
    /// What the verdict waits for.
    awaited: Cell<Option<&'static str>>,
    health: RefCell<Health>,
    commit_signaller: EventPair,
    commit_event: EventPair,
}

#[derive(Clone, Copy)]
struct Standing {
    slot: Configuration,
    is_on_trial: bool,
    is_ready: bool,
}

impl Committer {
    pub fn new(
        namespace: Namespace,
        release: &RunningRelease,
        policy: CommitPolicy,
    ) -> Result<Rc<Self>, Status> {
        let (commit_signaller, commit_event) = EventPair::create()?;
        let (version, standing) = (clip_version(&release.version), Watched::new(None));
        Ok(Rc::new(Self {
            namespace,
            version,
            policy,
            standing,
            recovery_cause: OnceCell::new(),
            awaited: Cell::new(None),
            health: RefCell::default(),
            commit_signaller,
            commit_event,
        }))
    }

    /// Gives `announce` the lines for the console, before any client hears that the system is ready.
    /// Fails only if the component manager cannot be told the verdict.
    pub async fn run(&self, mut announce: impl FnMut(&str)) -> Result<(), Status> {
        let start = cerise_zx::now();
        let startup = self.namespace.connect::<StartupMarker>()?;
        match self.judge(start).await {
            Ok(slot) => {
                let letter = letter(slot);
                if let Some(cause) = self.recovery_cause.get() {
                    announce(&format!("cerise: in recovery because {}", Escaped::line(cause)));
                }
                startup.succeed()?;
                announce(&format!("cerise: ready version={} slot={letter}", self.version));
                self.standing.update(|standing| {
                    *standing = Some(Standing { slot, is_on_trial: false, is_ready: true })
                });
            }
            Err(Failure { message, .. }) => {
                log::error!("version {} does not commit: {message}", self.version);
                self.health.borrow_mut().set_unhealthy(&message);
                // The loader notes it too, unless the power is cut during the delay.
                warn_if_failed(within_patience(self.note_failure(&message)).await);
                cerise_zx::sleep_until(start + milliseconds(self.policy.retry_delay_ms)).await;
                startup.fail(&message)?;
            }
        }
        Ok(())
    }

    async fn judge(&self, start: Instant) -> Result<Configuration, Failure> {
        // The requests go out at once, so the services start while the record is being read.
        let checks = health::check_all(&self.namespace, &self.policy);
        let (slots, is_on_trial) =
            self.waiting_for("the paver", within_patience(self.find_standing())).await?;
        let checks = self.waiting_for("health checks", checks);
        if is_on_trial {
            checks.await?;
            if self.policy.least_trial_ms > 0 {
                let trial =
                    cerise_zx::sleep_until(start + milliseconds(self.policy.least_trial_ms));
                self.waiting_for("the end of the trial", trial).await;
                let checks = health::check_all(&self.namespace, &self.policy);
                self.waiting_for("health checks", checks).await?;
            }
            let action = "reach the component manager";
            let startup = self.namespace.connect::<StartupMarker>().or_cannot(action)?;
            self.waiting_for("critical components", startup.wait_for_components())
                .await
                .or_cannot(action)?;
            self.waiting_for("the paver", within_patience(slots.commit())).await?;
            log::info!("version {} is committed", self.version);
            self.signal_commit()?;
        } else if let Err(Failure { message, .. }) = checks.await {
            // There is nothing to fall back on, and what does work may be enough to update.
            log::warn!("{message}");
            self.health.borrow_mut().set_unhealthy(&message);
            return Ok(slots.current);
        }
        self.health.borrow_mut().set_ok();
        Ok(slots.current)
    }

    async fn waiting_for<T>(&self, awaited: &'static str, work: impl Future<Output = T>) -> T {
        self.awaited.set(Some(awaited));
        let outcome = work.await;
        self.awaited.set(None);
        outcome
    }

    async fn find_standing(&self) -> Result<(Slots, bool), Failure> {
        let slots = Slots::connect(&self.namespace).await?;
        let is_on_trial = match slots.status(slots.current).await? {
            ConfigurationStatus::Pending => true,
            ConfigurationStatus::Healthy => false,
            ConfigurationStatus::Unbootable => {
                return Err(failure(FailureReason::Internal, "the running slot is unbootable"));
            }
        };
        warn_if_failed(self.catch_up_notes(&slots, is_on_trial).await);
        // The signal lets blobs be collected. Recovery does not know which a slot needs.
        let mut has_nothing_to_lose = !is_on_trial;
        if slots.current == Configuration::Recovery {
            let cause = rollback::why_no_slot_boots(&slots).await;
            has_nothing_to_lose = matches!(cause, Ok(Some(_)));
            let cause = cause.unwrap_or_else(|failure| {
                Some(format!("the slots are out of reach: {}", failure.message))
            });
            self.recovery_cause.get_or_init(|| cause.unwrap_or_else(|| "it was asked for".into()));
        }
        if has_nothing_to_lose {
            self.signal_commit()?;
        }
        let found = Standing { slot: slots.current, is_on_trial, is_ready: false };
        self.standing.update(|standing| *standing = Some(found));
        Ok((slots, is_on_trial))
    }

    /// Records a rollback, and writes what a power cut kept an earlier boot from noting.
    async fn catch_up_notes(&self, slots: &Slots, is_on_trial: bool) -> Result<(), Failure> {
        let (mut others, _) =
            answer(slots.releases.get().await).or_cannot("read which releases are staged")?;
        let is_noted =
            others.extract_if(.., |staged| staged.configuration == slots.current).count() > 0;
        match (is_on_trial, is_noted) {
            // The old release is on trial too when it comes back, and its commit is no news.
            (true, false) if slots.is_current_newest().await => {
                slots.note_staged(slots.current, &self.version).await
            }
            (false, true) => slots.note_committed().await,
            _ => {}
        }
        for staged in others {
            let slot = staged.configuration;
            if let Some(rollback) = rollback::of(slots, staged).await? {
                log::warn!("version {} was rolled back: {}", rollback.version, rollback.cause);
                let recorded =
                    slots.releases.mark_rolled_back(slot, &rollback.cause, rollback.tries_spent);
                answer(recorded.await).or_cannot("record the rollback")?;
            }
        }
        Ok(())
    }

    /// Leaves the cause where the release that comes back will find it.
    async fn note_failure(&self, cause: &str) -> Result<(), Failure> {
        let Some(Standing { slot, .. }) = self.standing.read(|standing| *standing) else {
            return Ok(());
        };
        let releases = self.namespace.connect::<ReleasesMarker>().or_cannot("reach the paver")?;
        answer(releases.note_failure(slot, cause).await).or_cannot("note the failure")
    }

    fn signal_commit(&self) -> Result<(), Failure> {
        self.commit_signaller
            .signal_peer(Signals::empty(), Signals::USER_0)
            .or_cannot("signal the commit")
    }
}

fn letter(slot: Configuration) -> &'static str {
    match slot {
        Configuration::A => "a",
        Configuration::B => "b",
        Configuration::Recovery => "r",
    }
}

fn milliseconds(count: u32) -> Duration {
    Duration::from_millis(count.into())
}

async fn within_patience<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let outcome = cerise_zx::timeout(PAVER_PATIENCE, work).await;
    outcome.unwrap_or_else(|_| Err(failure(FailureReason::Internal, "the paver does not answer")))
}
