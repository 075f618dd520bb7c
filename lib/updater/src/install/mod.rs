//! The system updater: starts attempts, sees them to the reboot, and answers for them afterwards.

mod attempt;
mod history;
mod images;
mod inspect;
mod monitor;
mod packages;
mod plan;
mod record;
mod server;
mod settle;
mod steps;
mod stored;

use alloc::rc::Rc;
use alloc::string::{String, ToString};
use core::cell::Cell;

use cerise_component::Namespace;
use cerise_fidl_update::fuchsia_update_installer::{
    Options, RebootControllerRequest, RebootControllerRequestStream, State,
};
use cerise_watch::{Turns, Watched};
use cerise_zx::Status;

use self::attempt::{Attempt, Control};
use self::history::History;
use self::record::Record;
use self::steps::Installed;
use crate::RunningRelease;
use crate::failure::{Context, clip_version, warn_if_failed};

/// Installs releases, one at a time.
pub struct Updater {
    namespace: Namespace,
    release: RunningRelease,
    history: History,
    /// Held by whoever works out what became of earlier attempts.
    settling: Turns,
    cancels: Cell<u32>,
    is_reboot_due: Watched<bool>,
}

impl Updater {
    /// Reads the history, and starts a task that finishes what the boot before left open.
    pub async fn new(namespace: Namespace, release: RunningRelease) -> Rc<Self> {
        let history = History::load(&namespace).await;
        let updater = Rc::new(Self {
            namespace,
            release,
            history,
            settling: Turns::default(),
            cancels: Cell::new(0),
            is_reboot_due: Watched::new(false),
        });
        cerise_zx::spawn(updater.clone().finish_last_boot());
        updater
    }

    /// Calls `reboot` whenever an attempt wants it. If that fails, the release stays staged.
    pub async fn reboot_through(self: Rc<Self>, reboot: impl AsyncFn() -> Result<(), Status>) {
        loop {
            self.is_reboot_due.wait_until(|is_due| *is_due).await;
            warn_if_failed(reboot().await.or_cannot("reboot"));
            self.is_reboot_due.update(|is_due| *is_due = false);
        }
    }

    /// The attempt that stands in the way of a new one, resumed if it was suspended. One that only
    /// waits for somebody to reboot does not.
    fn resume_busy(&self) -> Option<Rc<Attempt>> {
        let attempt = self.history.under_way()?;
        attempt.resume();
        (attempt.control() != Control::Idle).then_some(attempt)
    }

    fn start(
        self: &Rc<Self>,
        url: String,
        options: Options,
        controller: Option<RebootControllerRequestStream>,
    ) -> Rc<Attempt> {
        let now = cerise_zx::utc_now().as_nanos();
        // Should there be no entropy, the time still tells attempts apart.
        let mut random = now.to_le_bytes();
        warn_if_failed(cerise_zx::fill_random(&mut random).or_cannot("draw an attempt's id"));
        let id = uuid::Builder::from_random_bytes(random).into_uuid().to_string();
        let record = Record::new(id, clip_version(&self.release.version), options, now as i64);
        let attempt = Rc::new(Attempt::new(record, Control::Running));
        self.history.add(attempt.clone());
        cerise_zx::spawn(self.clone().run(attempt.clone(), url, controller));
        attempt
    }

    async fn run(
        self: Rc<Self>,
        attempt: Rc<Attempt>,
        url: String,
        controller: Option<RebootControllerRequestStream>,
    ) {
        self.save().await;
        let outcome = self.install(&attempt, &url).await;
        let mut ending = attempt.read(Record::clone);
        match &outcome {
            Ok(Installed::AlreadyRunning) => ending.state = State::Complete,
            Ok(Installed::Staged | Installed::RecoveryForced) => ending.state = State::Reboot,
            Err(failure) => ending.fail(failure.clone()),
        }
        // A client may cut the power as soon as it hears the outcome.
        self.history.save(&self.namespace, Some(&ending)).await;
        attempt.move_on_to(ending);
        let should_reboot = match outcome {
            Ok(Installed::Staged) => allows_reboot(controller).await,
            // Neither A nor B can be returned to, so there is nothing to stay for.
            Ok(Installed::RecoveryForced) => true,
            Ok(Installed::AlreadyRunning) | Err(_) => false,
        };
        if should_reboot {
            self.is_reboot_due.update(|is_due| *is_due = true);
            self.is_reboot_due.wait_until(|is_due| !is_due).await;
        }
        attempt.set_control(Control::Idle);
    }

    async fn save(&self) {
        self.history.save(&self.namespace, None).await;
    }
}

async fn allows_reboot(controller: Option<RebootControllerRequestStream>) -> bool {
    let Some(mut requests) = controller else { return true };
    !matches!(requests.next().await, Some(Ok(RebootControllerRequest::Detach { .. })))
}
