//! The A/B/R record, and the notes that go with a slot's release.
//!
//! A release is noted as staged only after its slot is made active, and the note goes before the
//! slot is withdrawn. So a noted slot that is unbootable was given up by the loader.

use cerise_component::Namespace;
use cerise_fidl_paver::cerise_trust::{ReleasesMarker, ReleasesProxy};
use cerise_fidl_paver::fuchsia_paver::{
    BootManagerMarker, BootManagerProxy, Configuration, ConfigurationStatus, PaverMarker,
};
use cerise_fidl_update::cerise_system::Slot;

use crate::failure::{Context, Failure, answer, done, warn_if_failed};

pub(crate) struct Slots {
    pub(crate) boot_manager: BootManagerProxy,
    pub(crate) releases: ReleasesProxy,
    pub(crate) current: Configuration,
}

impl Slots {
    pub(crate) async fn connect(namespace: &Namespace) -> Result<Self, Failure> {
        let action = "reach the paver";
        let (boot_manager, server) =
            cerise_fidl::create_proxy::<BootManagerMarker>().or_cannot(action)?;
        let paver = namespace.connect::<PaverMarker>().or_cannot(action)?;
        paver.find_boot_manager(server).or_cannot(action)?;
        let releases = namespace.connect::<ReleasesMarker>().or_cannot(action)?;
        let current = answer(boot_manager.query_current_configuration().await)
            .or_cannot("tell which slot is running")?;
        Ok(Self { boot_manager, releases, current })
    }

    /// Recovery, which has no entry in the record, counts as healthy.
    pub(crate) async fn status(&self, slot: Configuration) -> Result<ConfigurationStatus, Failure> {
        if slot == Configuration::Recovery {
            return Ok(ConfigurationStatus::Healthy);
        }
        answer(self.boot_manager.query_configuration_status(slot).await)
            .or_cannot("read the A/B/R record")
    }

    /// Whether the running slot is the one that was last made active.
    pub(crate) async fn is_current_newest(&self) -> bool {
        answer(self.boot_manager.query_configuration_last_set_active().await) == Ok(self.current)
    }

    /// The idle slot or, from recovery, the one whose loss costs least.
    pub(crate) async fn choose_target(&self) -> Result<Configuration, Failure> {
        if self.current != Configuration::Recovery {
            return Ok(other(self.current));
        }
        let active = answer(self.boot_manager.query_active_configuration().await).ok();
        let worth = async |slot| {
            let status = self.status(slot).await?;
            let is_bootable = status != ConfigurationStatus::Unbootable;
            Ok((status == ConfigurationStatus::Healthy, is_bootable, active == Some(slot)))
        };
        let b_is_worse = worth(Configuration::B).await? < worth(Configuration::A).await?;
        Ok(if b_is_worse { Configuration::B } else { Configuration::A })
    }

    /// Makes `slots` unbootable, in one write.
    pub(crate) async fn withdraw(&self, slots: &[Configuration]) -> Result<(), Failure> {
        for &slot in slots {
            self.unstage(slot).await;
            self.mark_unbootable(slot).await?;
        }
        self.flush().await
    }

    /// Leaves the loader nothing but R to boot, and R a note of why.
    pub(crate) async fn force_recovery(&self) -> Result<(), Failure> {
        let both = [Configuration::A, Configuration::B];
        for slot in both {
            let noted = self.releases.note_failure(slot, "an update forced recovery").await;
            warn_if_failed(answer(noted).or_cannot("note why recovery is forced"));
        }
        self.withdraw(&both).await
    }

    /// Puts `slot` on trial. The images in it must have been flushed.
    pub(crate) async fn activate(&self, slot: Configuration, version: &str) -> Result<(), Failure> {
        done(self.boot_manager.set_configuration_active(slot).await)
            .or_cannot("make the new slot active")?;
        if let Err(mut failure) = self.flush().await {
            // A write that failed may have landed, and a failed update must not boot.
            warn_if_failed(self.withdraw(&[slot]).await);
            if self.status(slot).await != Ok(ConfigurationStatus::Unbootable) {
                failure.message += "; the next boot may try the new release all the same";
            }
            return Err(failure);
        }
        self.note_staged(slot, version).await;
        Ok(())
    }

    /// Marks the running slot healthy and the other unbootable, in one write.
    pub(crate) async fn commit(&self) -> Result<(), Failure> {
        self.unstage(other(self.current)).await;
        done(self.boot_manager.set_configuration_healthy(self.current).await)
            .or_cannot("mark the running slot healthy")?;
        self.mark_unbootable(other(self.current)).await?;
        self.flush().await?;
        self.note_committed().await;
        Ok(())
    }

    pub(crate) async fn note_staged(&self, slot: Configuration, version: &str) {
        warn_if_failed(
            answer(self.releases.stage(slot, version).await).or_cannot("note the staged release"),
        );
    }

    pub(crate) async fn note_committed(&self) {
        warn_if_failed(
            answer(self.releases.mark_committed(self.current).await).or_cannot("note the commit"),
        );
    }

    async fn unstage(&self, slot: Configuration) {
        warn_if_failed(
            answer(self.releases.unstage(slot).await).or_cannot("forget a staged release"),
        );
    }

    async fn mark_unbootable(&self, slot: Configuration) -> Result<(), Failure> {
        done(self.boot_manager.set_configuration_unbootable(slot).await)
            .or_cannot("mark a slot unbootable")
    }

    async fn flush(&self) -> Result<(), Failure> {
        done(self.boot_manager.flush().await).or_cannot("write the A/B/R record")
    }
}

/// B for A, and A for B.
pub(crate) fn other(slot: Configuration) -> Configuration {
    if slot == Configuration::A { Configuration::B } else { Configuration::A }
}

pub(crate) fn to_slot(configuration: Configuration) -> Slot {
    match configuration {
        Configuration::A => Slot::A,
        Configuration::B => Slot::B,
        Configuration::Recovery => Slot::Recovery,
    }
}

pub(crate) fn to_configuration(slot: Slot) -> Configuration {
    match slot {
        Slot::A => Configuration::A,
        Slot::B => Configuration::B,
        Slot::Recovery => Configuration::Recovery,
    }
}
