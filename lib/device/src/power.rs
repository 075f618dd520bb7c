//! Restarting and switching off. Neither returns unless it failed.

use cerise_fidl_hardware::fuchsia_hardware_power_statecontrol::{AdminMarker, RebootReason};
use cerise_fidl_paver::fuchsia_paver::{BootManagerMarker, PaverMarker};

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
            let (slots, server) = cerise_fidl::create_proxy::<BootManagerMarker>()?;
            self.connect::<PaverMarker>()?.find_boot_manager(server)?;
            slots.set_one_shot_recovery().await??;
            slots.flush().await?.into_result()?;
        }
        Ok(self.connect::<AdminMarker>()?.reboot(RebootReason::UserRequest).await??)
    }

    pub async fn power_off(&self) -> Result<()> {
        Ok(self.connect::<AdminMarker>()?.poweroff().await??)
    }
}
