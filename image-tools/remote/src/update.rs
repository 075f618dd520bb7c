//! An update, driven from the host.
//!
//! The device never reboots by itself here, so the host always hears how staging ended.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use cerise_device::{BootInto, Slot, Staged, Status, Step};

use crate::target::ANSWER_LIMIT;
use crate::visit::{Patience, Visit};
use crate::{Error, Target, loopback};

/// The device gives up on a silent server long before this.
pub(crate) const PROGRESS_LIMIT: Duration = Duration::from_secs(600);

impl Target {
    /// Has the device download the repository's current release and make it the next to boot.
    pub fn stage(&self, repository_url: &str, show: &mut dyn FnMut(Step)) -> Result<Staged, Error> {
        let url = loopback::as_seen_by_guest(repository_url)?;
        self.wait_until_ready()?;
        let attempt = self.once(&Patience::new(ANSWER_LIMIT), async |visit: &Visit| {
            visit.device.use_repository(&url).await?;
            Ok(visit.device.start_update().await?)
        })?;
        let (patience, show) = (Patience::new(PROGRESS_LIMIT), RefCell::new(show));
        self.persist(&patience, async |visit: &Visit| {
            let mut show = |step| {
                patience.renew();
                show.borrow_mut()(step);
            };
            Ok(visit.device.follow_update(&attempt, &mut show).await?)
        })
    }

    /// Ends the update under way, whoever started it.
    pub fn cancel_update(&self) -> Result<(), Error> {
        let patience = Patience::new(ANSWER_LIMIT);
        self.once(&patience, async |visit: &Visit| Ok(visit.device.cancel_update().await?))
    }

    /// Reboots into a staged release, and succeeds only if it commits.
    pub fn boot_staged(&self, version: &str, show: &mut dyn FnMut(Step)) -> Result<Status, Error> {
        let before = self.wait_until_ready()?;
        show(Step::Reboot);
        let status = self.reboot(BootInto::BestSlot)?;
        // Two releases may have one name, so the slot tells whether the old one is back.
        let is_new = status.version == version && status.slot != before.slot;
        if is_new && status.committed && status.slot != Slot::Recovery {
            return Ok(status);
        }
        Err(Error::NotCommitted { version: version.to_owned(), status: status.into() })
    }

    /// Tells the device where updates come from, until it next restarts.
    pub fn use_repository(&self, repository_url: &str) -> Result<(), Error> {
        let url = loopback::as_seen_by_guest(repository_url)?;
        self.ask(async |device| device.use_repository(&url).await)
    }

    /// Does [`Self::use_repository`] at every boot, and returns once the emulator has exited.
    pub fn keep_repository(&self, repository_url: &str) -> Result<(), Error> {
        let url = loopback::as_seen_by_guest(repository_url)?;
        let told_boot = Cell::new(None);
        let ending = self.persist(&Patience::new(Duration::MAX), async |visit: &Visit| {
            // Once only, so that a repository which the user names later stays.
            if told_boot.get() != Some(visit.boot)
                && visit.device.use_repository(&url).await.is_ok()
            {
                told_boot.set(Some(visit.boot));
            }
            std::future::pending().await
        });
        if self.emulator.is_running() { ending } else { Ok(()) }
    }
}
