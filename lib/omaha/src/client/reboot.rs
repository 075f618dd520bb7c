//! Chooses the moment to reboot into a staged release.

use alloc::rc::Rc;
use core::time::Duration;

use cerise_watch::Watched;

use super::{Check, Client, State, first_of};
use crate::Plan;
use crate::platform::{Attempt, Platform};
use crate::time::Timer;

const LONGEST_WAIT: Duration = Duration::from_secs(48 * 3600);
/// How long followers have to pass the final state on.
const FAREWELL: Duration = Duration::from_secs(5);

/// While one exists, the device is in use.
pub struct Activity(Rc<Watched<usize>>);

impl Drop for Activity {
    fn drop(&mut self) {
        self.0.update(|count| *count -= 1);
    }
}

impl<P: Platform, T: Timer> Client<P, T> {
    pub fn begin_activity(&self) -> Activity {
        self.activities.update(|count| *count += 1);
        Activity(self.activities.clone())
    }

    /// Ends the wait for a good moment. False if no release is waiting for one.
    pub fn reboot_if_pending(&self) -> bool {
        let pending = self.running.read(Clone::clone).filter(|it| it.is_waiting_for_reboot());
        pending.inspect(|check| check.demand()).is_some()
    }

    pub(super) async fn reboot_when_allowed(&self, check: &Check, plan: Plan, attempt: P::Attempt) {
        let is_urgent = plan.is_urgent;
        check.enter(State::WaitingForReboot(plan));
        if !is_urgent {
            first_of(self.wait_for_good_moment(check), self.keep_pinging()).await;
        }
        first_of(check.wait_until_unfollowed(), self.timer.wait_for(FAREWELL)).await;
        attempt.reboot();
        // A device that is still up after this could not reboot, and goes back to checking.
        self.timer.wait_for(self.config.retry_delay()).await;
    }

    async fn wait_for_good_moment(&self, check: &Check) {
        let is_idle = |count: &usize| self.config.reboot_when_idle && *count == 0;
        let idle_or_overdue =
            first_of(self.activities.wait_until(is_idle), self.timer.wait_for(LONGEST_WAIT));
        first_of(check.wait_until_demanded(), idle_or_overdue).await;
    }

    async fn keep_pinging(&self) {
        loop {
            self.wait_until_due().await;
            self.ping().await;
        }
    }
}
