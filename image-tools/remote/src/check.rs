//! An Omaha check, asked for from the host.
//!
//! Unlike in an install, the device reboots by itself, and may do so between two turns on the link.

use std::cell::{Cell, RefCell};

use cerise_device::{Finding, Status, Step};

use crate::update::PROGRESS_LIMIT;
use crate::visit::{Patience, Visit};
use crate::{Error, Target};

impl Target {
    /// Has the device ask its server now, and waits for the commit of whatever it installs. `None`
    /// if there was nothing to install.
    pub fn check_for_update(&self, show: &mut dyn FnMut(Step)) -> Result<Option<Status>, Error> {
        let before = self.wait_until_ready()?;
        let (patience, show) = (Patience::new(PROGRESS_LIMIT), RefCell::new(show));
        let (first_boot, is_staged, offered) =
            (Cell::new(None), Cell::new(false), RefCell::new(None));
        let has_rebooted = self.persist(&patience, async |visit: &Visit| {
            if first_boot.replace(Some(visit.boot)).is_some_and(|boot| boot != visit.boot) {
                return Ok(true);
            }
            let mut show = |step| {
                patience.renew();
                if let Step::Download { version, .. } = &step {
                    offered.replace(Some(version.clone()));
                }
                show.borrow_mut()(step);
            };
            if !is_staged.get()
                && visit.device.check_for_update(&mut show).await? == Finding::UpToDate
            {
                return Ok(false);
            }
            is_staged.set(true);
            show(Step::Reboot);
            std::future::pending().await
        })?;
        if !has_rebooted {
            return Ok(None);
        }
        let status = self.wait_until_ready()?;
        if status.committed && status.slot != before.slot {
            return Ok(Some(status));
        }
        let version = offered.into_inner().unwrap_or("the update".into());
        Err(Error::NotCommitted { version, status: status.into() })
    }
}
