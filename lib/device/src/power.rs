//! Restarting and switching off, which return only if they failed.

use cerise_fidl_hardware::fuchsia_hardware_power_statecontrol::{AdminMarker, RebootReason};
use cerise_fidl_paver::fuchsia_paver::{BootManagerMarker, BootManagerProxy, PaverMarker};

use crate::{Device, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BootInto {
    /// Whichever the loader picks.
    BestSlot,
    /// For this one boot.
    Recovery,
}

impl Device {
    pub async fn reboot(&self, boot_into: BootInto) -> Result<()> {
        if boot_into == BootInto::Recovery {
            let slots = self.boot_manager()?;
            slots.set_one_shot_recovery().await??;
            slots.flush().await?.into_result()?;
        }
        Ok(self.connect::<AdminMarker>()?.reboot(RebootReason::UserRequest).await??)
    }

    pub async fn power_off(&self) -> Result<()> {
        Ok(self.connect::<AdminMarker>()?.poweroff().await??)
    }

    /// Whether a restart would lead to A or B.
    pub async fn has_bootable_slot(&self) -> Result<bool> {
        match self.boot_manager()?.query_active_configuration().await? {
            Err(cerise_zx::Status::NOT_SUPPORTED) => Ok(false),
            active => Ok(active.map(|_| true)?),
        }
    }

    fn boot_manager(&self) -> Result<BootManagerProxy> {
        let (slots, server) = cerise_fidl::create_proxy::<BootManagerMarker>()?;
        self.connect::<PaverMarker>()?.find_boot_manager(server)?;
        Ok(slots)
    }
}
