//! Asking the device's Omaha server for an update.

use alloc::string::String;

use cerise_fidl::create_endpoints;
use cerise_fidl_omaha::fuchsia_update::{
    CheckNotStartedReason, CheckOptions, Initiator, InstallationDeferralReason, InstallingData,
    ManagerMarker, MonitorMarker, MonitorRequest, State,
};
use cerise_zx::Status;

use crate::{Device, Error, Result, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    UpToDate,
    /// The device is about to reboot into a new release.
    Staged,
}

impl Device {
    /// Starts a check, or joins the running one, and follows it to its end.
    pub async fn check_for_update(&self, show: &mut dyn FnMut(Step)) -> Result<Finding> {
        let (monitor, states) = create_endpoints::<MonitorMarker>()?;
        let options = CheckOptions {
            initiator: Some(Initiator::User),
            allow_attaching_to_existing_update_check: Some(true),
        };
        let started = self.connect::<ManagerMarker>()?.check_now(&options, Some(monitor));
        started.await.map_err(Error::of_omaha)?.map_err(|reason| match reason {
            CheckNotStartedReason::Throttled => Error::Throttled,
            CheckNotStartedReason::AlreadyInProgress => Error::UpdateInProgress,
            CheckNotStartedReason::InvalidOptions => Error::Refused(Status::INVALID_ARGS),
        })?;
        let mut states = states.into_stream();
        while let Some(request) = states.next().await {
            let MonitorRequest::OnState { state, responder } = request?;
            responder.send()?;
            match state {
                State::CheckingForUpdates(_) => show(Step::Ask),
                State::InstallingUpdate(data) => show(download(data)),
                State::NoUpdateAvailable(_) => return Ok(Finding::UpToDate),
                State::WaitingForReboot(_) => return Ok(Finding::Staged),
                State::ErrorCheckingForUpdate(data) => {
                    return Err(Error::CheckFailed(or_unknown(data.cause)));
                }
                State::InstallationError(data) => {
                    return Err(Error::UpdateFailed(or_unknown(data.cause)));
                }
                State::InstallationDeferredByPolicy(data) => {
                    return Err(deferral(data.deferral_reason));
                }
            }
        }
        Err(Error::CheckFailed("the Omaha client stopped".into()))
    }
}

fn download(InstallingData { update, installation_progress }: InstallingData) -> Step {
    let update = update.unwrap_or_default();
    Step::Download {
        version: update.version_available.unwrap_or_default(),
        done_bytes: installation_progress.and_then(|it| it.bytes_downloaded).unwrap_or(0),
        total_bytes: update.download_size,
    }
}

fn deferral(reason: Option<InstallationDeferralReason>) -> Error {
    Error::Deferred(match reason {
        Some(InstallationDeferralReason::OtherUpdate) => return Error::UpdateInProgress,
        Some(InstallationDeferralReason::CurrentSystemNotCommitted) => {
            "the running one is on trial"
        }
        Some(InstallationDeferralReason::RolledBack) => "it was rolled back before",
        _ => "the device's policy holds it back",
    })
}

fn or_unknown(cause: Option<String>) -> String {
    cause.unwrap_or("the device gave no cause".into())
}
