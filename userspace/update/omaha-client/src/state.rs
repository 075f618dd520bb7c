//! A check's states, as monitors hear them.

use alloc::string::String;

use cerise_fidl_omaha::fuchsia_update::{
    self as fidl, ErrorCheckingForUpdateData, InstallationDeferralReason, InstallationDeferredData,
    InstallationErrorData, InstallationProgress, InstallingData, MAX_CAUSE_BYTES, UpdateInfo,
};
use cerise_omaha::{Deferral, Plan, Progress, State};

pub(crate) fn to_fidl(state: State) -> fidl::State {
    match state {
        State::Checking => fidl::State::CheckingForUpdates(Default::default()),
        State::NoUpdate => fidl::State::NoUpdateAvailable(Default::default()),
        State::CheckFailed { cause } => {
            fidl::State::ErrorCheckingForUpdate(ErrorCheckingForUpdateData { cause: clip(cause) })
        }
        State::Deferred(plan, deferral) => {
            fidl::State::InstallationDeferredByPolicy(InstallationDeferredData {
                update: info(plan, None),
                deferral_reason: Some(match deferral {
                    Deferral::NotCommitted => InstallationDeferralReason::CurrentSystemNotCommitted,
                    Deferral::OtherUpdate => InstallationDeferralReason::OtherUpdate,
                    Deferral::RolledBack => InstallationDeferralReason::RolledBack,
                }),
            })
        }
        State::Installing(plan, progress) => {
            fidl::State::InstallingUpdate(installing(plan, progress))
        }
        State::WaitingForReboot(plan) => {
            fidl::State::WaitingForReboot(installing(plan, Progress::default()))
        }
        State::InstallFailed { plan, cause } => {
            let (update, cause) = (info(plan, None), clip(cause));
            fidl::State::InstallationError(InstallationErrorData { update, cause })
        }
    }
}

fn installing(plan: Plan, Progress { done_bytes, total_bytes }: Progress) -> InstallingData {
    let installation_progress = total_bytes.map(|total| InstallationProgress {
        fraction_completed: Some(if done_bytes < total {
            done_bytes as f32 / total as f32
        } else {
            1.0
        }),
        bytes_downloaded: Some(done_bytes),
    });
    InstallingData { update: info(plan, total_bytes), installation_progress }
}

fn info(plan: Plan, download_size: Option<u64>) -> Option<UpdateInfo> {
    let urgent = Some(plan.is_urgent);
    Some(UpdateInfo { version_available: Some(plan.version), download_size, urgent })
}

fn clip(mut cause: String) -> Option<String> {
    cause.truncate(cause.floor_char_boundary(MAX_CAUSE_BYTES as usize));
    Some(cause)
}
