//! Waiting for a boot, and ending one.

use std::cell::Cell;
use std::time::Duration;

use cerise_device::{BootInto, Status};

use crate::visit::{Patience, Visit};
use crate::{Error, Target};

/// Above seven tries of a release whose health checks each run out of time.
const READY_LIMIT: Duration = Duration::from_secs(600);
const POWER_OFF_LIMIT: Duration = Duration::from_secs(10);

impl Target {
    /// Waits, through any reboots, until the device has committed or is in recovery.
    pub fn wait_until_ready(&self) -> Result<Status, Error> {
        self.persist(&Patience::new(READY_LIMIT), async |visit: &Visit| settle(visit).await)
    }

    /// Restarts the device and waits until it is ready again.
    pub fn reboot(&self, boot_into: BootInto) -> Result<Status, Error> {
        let old_boot = Cell::new(None);
        self.persist(&Patience::new(READY_LIMIT), async |visit: &Visit| {
            if old_boot.get().is_some_and(|old_boot| old_boot != visit.boot) {
                return settle(visit).await;
            }
            old_boot.set(Some(visit.boot));
            visit.device.reboot(boot_into).await?;
            std::future::pending().await
        })
    }

    /// Asks the device to power off, and ends QEMU if it does not.
    pub fn power_off(&self) -> Result<(), Error> {
        let _never_succeeds =
            self.persist::<()>(&Patience::new(POWER_OFF_LIMIT), async |visit: &Visit| {
                visit.device.power_off().await?;
                std::future::pending().await
            });
        Ok(self.emulator.terminate()?)
    }
}

async fn settle(visit: &Visit) -> Result<Status, Error> {
    match visit.device.wait_until_ready().await {
        // A release that is failing its trial may lose the service first. The reboot follows.
        Err(cerise_device::Error::Unavailable { .. }) => std::future::pending().await,
        status => Ok(status?),
    }
}
