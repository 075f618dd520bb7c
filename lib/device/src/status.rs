//! What the device is running.

use alloc::string::String;
use core::fmt::{self, Display};

use cerise_fidl_update::cerise_system::{self, Rollback, StatusMarker, SystemStatus};
use cerise_terminal::{Escaped, Size};

use crate::{Device, Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    A,
    B,
    Recovery,
}

/// Displays as a few labelled lines.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    pub version: String,
    pub slot: Slot,
    /// Never true in recovery, which has no trial to pass.
    pub committed: bool,
    /// Absent, like the capacity, if the blob store does not answer.
    pub store_used_bytes: Option<u64>,
    pub store_capacity_bytes: Option<u64>,
    pub last_rollback: Option<Rollback>,
    /// The end of the console of that release's last failed try. It is not displayed.
    pub rollback_log: Option<String>,
    /// In recovery, why the loader chose it.
    pub recovery_cause: Option<String>,
}

impl Device {
    pub async fn status(&self) -> Result<Status> {
        self.connect::<StatusMarker>()?.get().await?.try_into()
    }

    /// Waits until this boot's checks are over. A release that fails them reboots instead.
    pub async fn wait_until_ready(&self) -> Result<Status> {
        self.connect::<StatusMarker>()?.wait_until_ready().await?.try_into()
    }
}

impl Status {
    /// Such as `2.0 in slot B, committed`.
    pub fn summary(&self) -> impl Display {
        fmt::from_fn(|f| {
            write!(f, "{} in slot {}", Escaped::line(&self.version), self.slot)?;
            f.write_str(match (self.slot, self.committed) {
                (Slot::Recovery, _) => "",
                (_, true) => ", committed",
                (_, false) => ", on trial",
            })
        })
    }
}

impl TryFrom<SystemStatus> for Status {
    type Error = Error;

    fn try_from(status: SystemStatus) -> Result<Self> {
        Ok(Self {
            version: status.version.ok_or(Error::Incomplete("version"))?,
            slot: match status.slot.ok_or(Error::Incomplete("slot"))? {
                cerise_system::Slot::A => Slot::A,
                cerise_system::Slot::B => Slot::B,
                cerise_system::Slot::Recovery => Slot::Recovery,
            },
            committed: status.committed.ok_or(Error::Incomplete("commit state"))?,
            store_used_bytes: status.store_used_bytes,
            store_capacity_bytes: status.store_capacity_bytes,
            last_rollback: status.last_rollback,
            rollback_log: status.rollback_log,
            recovery_cause: status.recovery_cause,
        })
    }
}

impl Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::A => "A",
            Self::B => "B",
            Self::Recovery => "R",
        })
    }
}

impl Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "version        {}", Escaped::line(&self.version))?;
        writeln!(f, "slot           {}", self.slot)?;
        writeln!(f, "committed      {}", if self.committed { "yes" } else { "no" })?;
        match self.store_used_bytes.zip(self.store_capacity_bytes) {
            Some((used, capacity)) => {
                writeln!(f, "store          {} of {} used", Size(used), Size(capacity))?;
            }
            None => writeln!(f, "store          not available")?,
        }
        if let Some(Rollback { version, cause, tries_spent }) = &self.last_rollback {
            writeln!(f, "last rollback  {}: {}", Escaped::line(version), Escaped::line(cause))?;
            writeln!(f, "tries spent    {tries_spent}")?;
        }
        if let Some(cause) = &self.recovery_cause {
            writeln!(f, "in recovery    {}", Escaped::line(cause))?;
        }
        Ok(())
    }
}
