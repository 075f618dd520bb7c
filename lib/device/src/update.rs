//! Starting an update, and following it until it is staged.

use alloc::string::{String, ToString};
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use cerise_fidl::{create_endpoints, create_proxy};
use cerise_fidl_pkg::fuchsia_pkg::{self, MirrorConfig, RepositoryConfig, RepositoryManagerMarker};
use cerise_fidl_update::fuchsia_update_installer::{
    CancelError, Initiator, InstallerMarker, MonitorMarker, MonitorOptions, Options, Progress,
    RebootControllerMarker, State, UpdateResult,
};
use cerise_terminal::{Escaped, Size, Table};

use crate::{Device, Error, Result};

const SYSTEM_REPOSITORY: &str = "fuchsia-pkg://fuchsia.com";
const UPDATE_PACKAGE: &str = "fuchsia-pkg://fuchsia.com/update";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AttemptId(String);

/// Where an update stands. It displays without its byte counts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Ask,
    Prepare,
    Download { version: String, done_bytes: u64, total_bytes: Option<u64> },
    Stage,
    Reboot,
}

/// A release that is on the disk and flushed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Staged {
    pub version: String,
    pub downloaded_bytes: u64,
    /// If so, no slot was touched and there is nothing to reboot into.
    pub is_already_running: bool,
}

impl Device {
    /// Says where releases come from, until the next boot. Whose keys sign them does not change.
    pub async fn use_repository(&self, url: &str) -> Result<()> {
        if url.len() > fuchsia_pkg::MAX_URL_BYTES as usize {
            return Err(Error::BadRepository(url.into()));
        }
        let mirror = MirrorConfig { mirror_url: Some(url.into()), ..Default::default() };
        let repository = RepositoryConfig {
            repo_url: Some(SYSTEM_REPOSITORY.into()),
            mirrors: Some(vec![mirror]),
            ..Default::default()
        };
        match self.connect::<RepositoryManagerMarker>()?.add(&repository).await? {
            Err(cerise_zx::Status::INVALID_ARGS) => Err(Error::BadRepository(url.into())),
            outcome => Ok(outcome?),
        }
    }

    /// Starts to install the repository's current release. Rebooting is left to the caller.
    pub async fn start_update(&self) -> Result<AttemptId> {
        self.start_update_for(Initiator::User).await
    }

    /// Like [`Self::start_update`], but a release that was rolled back is not tried again.
    pub async fn start_unattended_update(&self) -> Result<AttemptId> {
        self.start_update_for(Initiator::Service).await
    }

    async fn start_update_for(&self, initiator: Initiator) -> Result<AttemptId> {
        let (_, monitor) = create_endpoints::<MonitorMarker>()?;
        let (controller, controller_server) = create_proxy::<RebootControllerMarker>()?;
        controller.detach()?;
        let options = Options { initiator: Some(initiator), ..Default::default() };
        let started = self.connect::<InstallerMarker>()?.start_controlled_update(
            UPDATE_PACKAGE,
            &options,
            monitor,
            &MonitorOptions::default(),
            controller_server,
        );
        started.await?.map(AttemptId).map_err(|_| Error::UpdateInProgress)
    }

    /// Follows an attempt from wherever it stands, even if it has ended.
    pub async fn follow_update(
        &self,
        AttemptId(id): &AttemptId,
        show: &mut dyn FnMut(Step),
    ) -> Result<Staged> {
        let installer = self.connect::<InstallerMarker>()?;
        let (monitor, server) = create_proxy::<MonitorMarker>()?;
        if installer.monitor_update(Some(id), server, &MonitorOptions::default()).await? {
            while let Some(step) = step_of(monitor.get_next_progress().await?) {
                show(step);
            }
        }
        let result = installer.get_update_result(id).await?;
        match result.state {
            Some(State::Reboot | State::Finalize | State::Complete) => Ok(Staged {
                version: result.target_version.ok_or(Error::Incomplete("version"))?,
                downloaded_bytes: result.bytes_downloaded.unwrap_or(0),
                is_already_running: result.already_running == Some(true),
            }),
            _ => Err(Error::UpdateFailed(
                result
                    .failure
                    .map_or("the device lost track of it".into(), |failure| failure.message),
            )),
        }
    }

    /// Ends the attempt under way. What it has downloaded stays for the next.
    pub async fn cancel_update(&self) -> Result<()> {
        self.connect::<InstallerMarker>()?.cancel_update(None).await?.map_err(|error| {
            Error::CannotCancel(match error {
                CancelError::NoUpdateInProgress | CancelError::AttemptIdMismatch => {
                    "no update is under way"
                }
                CancelError::UpdateCannotBeCanceled => "the update has begun to switch slots",
                CancelError::CancelLimitExceeded => "too many were cancelled since the last boot",
            })
        })
    }

    /// Newest first.
    pub async fn history(&self) -> Result<Vec<UpdateResult>> {
        Ok(self.connect::<InstallerMarker>()?.get_history().await?)
    }
}

/// `None` once staging is over, for better or worse.
fn step_of(progress: Progress) -> Option<Step> {
    match progress.state? {
        State::Prepare => Some(Step::Prepare),
        State::Download => Some(Step::Download {
            version: progress.target_version.unwrap_or_default(),
            done_bytes: progress.bytes_downloaded.unwrap_or(0),
            total_bytes: progress.download_size,
        }),
        State::Stage => Some(Step::Stage),
        State::Reboot | State::Finalize | State::Complete | State::Fail => None,
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ask => f.write_str("Asking the Omaha server"),
            Self::Prepare => f.write_str("Checking the repository"),
            Self::Download { version, .. } => write!(f, "Downloading {}", Escaped::line(version)),
            Self::Stage => f.write_str("Writing the other slot"),
            Self::Reboot => f.write_str("Rebooting into the new release"),
        }
    }
}

pub fn state_name(state: State) -> &'static str {
    match state {
        State::Prepare => "prepare",
        State::Download => "download",
        State::Stage => "stage",
        State::Reboot => "reboot",
        State::Finalize => "finalize",
        State::Complete => "complete",
        State::Fail => "fail",
    }
}

pub fn history_table(attempts: &[UpdateResult]) -> Table<5> {
    let mut table = Table::new(["FROM", "TO", "STATE", "FETCHED", "CAUSE"]);
    for attempt in attempts {
        table.row([
            &attempt.source_version.as_deref().unwrap_or("-"),
            &attempt.target_version.as_deref().unwrap_or("-"),
            &attempt.state.map_or("-", state_name),
            &attempt.bytes_downloaded.map_or("-".into(), |bytes| Size(bytes).to_string()),
            &attempt.failure.as_ref().map_or("", |failure| &failure.message),
        ]);
    }
    table
}
