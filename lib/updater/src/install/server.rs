//! `fuchsia.update.installer.Installer`.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl::Error;
use cerise_fidl_update::fuchsia_update_installer::{
    CancelError, InstallerRequest, InstallerRequestStream, ResumeError, SuspendError,
    UpdateNotStartedReason, UpdateResult,
};
use cerise_zx::Status;

use super::attempt::{Attempt, Control};
use super::record::Record;
use super::{Updater, monitor};

/// For each boot. A client that cancels every attempt must not keep the device from updating.
const MAX_CANCELS: u32 = 100;

impl Updater {
    /// Serves one client. A request to start that names no initiator closes the channel.
    pub async fn serve(self: Rc<Self>, mut requests: InstallerRequestStream) -> Result<(), Error> {
        while let Some(request) = requests.next().await {
            let request = request?;
            if let InstallerRequest::StartUpdate { options, .. }
            | InstallerRequest::StartControlledUpdate { options, .. } = &request
                && options.initiator.is_none()
            {
                requests.control_handle().shutdown_with_epitaph(Status::INVALID_ARGS);
                break;
            }
            // A client that has seen the commit must not be told of the time before it.
            self.settle().await;
            self.answer(request)?;
        }
        Ok(())
    }

    fn answer(self: &Rc<Self>, request: InstallerRequest) -> Result<(), Error> {
        let id_of = |attempt: &Attempt| attempt.read(|record| record.id.clone());
        match request {
            InstallerRequest::StartUpdate { url, options, monitor, monitor_options, responder } => {
                let attempt = self.resume_busy().unwrap_or_else(|| self.start(url, options, None));
                monitor::attach(attempt.clone(), monitor, &monitor_options);
                responder.send(&id_of(&attempt))
            }
            InstallerRequest::StartControlledUpdate {
                url,
                options,
                monitor,
                monitor_options,
                reboot_controller,
                responder,
            } => {
                if self.resume_busy().is_some() {
                    return responder.send(Err(UpdateNotStartedReason::AlreadyInProgress));
                }
                let attempt = self.start(url, options, Some(reboot_controller.into_stream()));
                monitor::attach(attempt.clone(), monitor, &monitor_options);
                responder.send(Ok(&id_of(&attempt)))
            }
            InstallerRequest::MonitorUpdate { attempt_id, monitor, monitor_options, responder } => {
                let attempt = self
                    .history
                    .find(|record| !record.has_ended() && is_meant(record, &attempt_id));
                responder.send(
                    attempt
                        .map(|attempt| monitor::attach(attempt, monitor, &monitor_options))
                        .is_some(),
                )
            }
            InstallerRequest::MonitorAllUpdates { attempts_monitor, monitor_options, .. } => {
                monitor::attach_to_all(self.clone(), attempts_monitor, monitor_options);
                Ok(())
            }
            InstallerRequest::SuspendUpdate { attempt_id, responder } => {
                responder.send(self.suspend(&attempt_id))
            }
            InstallerRequest::ResumeUpdate { attempt_id, responder } => {
                let attempt = self.controlled(
                    &attempt_id,
                    ResumeError::NoUpdateInProgress,
                    ResumeError::AttemptIdMismatch,
                );
                responder.send(attempt.map(|attempt| attempt.resume()))
            }
            InstallerRequest::CancelUpdate { attempt_id, responder } => {
                responder.send(self.cancel(&attempt_id))
            }
            InstallerRequest::GetLastUpdateResult { responder } => {
                responder.send(&self.result(&None))
            }
            InstallerRequest::GetUpdateResult { attempt_id, responder } => {
                responder.send(&self.result(&Some(attempt_id)))
            }
            InstallerRequest::GetHistory { responder } => {
                let attempts = self.history.all();
                responder.send(
                    &attempts
                        .iter()
                        .map(|attempt| attempt.read(Record::result))
                        .collect::<Vec<_>>(),
                )
            }
        }
    }

    fn result(&self, id: &Option<String>) -> UpdateResult {
        let attempt = self.history.find(|record| is_meant(record, id));
        attempt.map(|attempt| attempt.read(Record::result)).unwrap_or_default()
    }

    /// The attempt under way, provided that it is the one meant.
    fn controlled<E>(
        &self,
        id: &Option<String>,
        if_none: E,
        if_another: E,
    ) -> Result<Rc<Attempt>, E> {
        let attempt = self.history.under_way().ok_or(if_none)?;
        if attempt.read(|record| is_meant(record, id)) { Ok(attempt) } else { Err(if_another) }
    }

    fn suspend(&self, id: &Option<String>) -> Result<(), SuspendError> {
        let attempt =
            self.controlled(id, SuspendError::NoUpdateInProgress, SuspendError::AttemptIdMismatch)?;
        if cerise_zx::now() >= attempt.suspend_deadline {
            return Err(SuspendError::SuspendLimitExceeded);
        }
        if attempt.control() == Control::Running {
            attempt.set_control(Control::Suspended);
        }
        Ok(())
    }

    fn cancel(&self, id: &Option<String>) -> Result<(), CancelError> {
        let attempt =
            self.controlled(id, CancelError::NoUpdateInProgress, CancelError::AttemptIdMismatch)?;
        match attempt.control() {
            Control::Canceled => Ok(()),
            Control::Switching | Control::OnTrial | Control::Idle => {
                Err(CancelError::UpdateCannotBeCanceled)
            }
            _ if self.cancels.get() == MAX_CANCELS => Err(CancelError::CancelLimitExceeded),
            Control::Running | Control::Suspended => {
                self.cancels.update(|cancels| cancels + 1);
                attempt.set_control(Control::Canceled);
                Ok(())
            }
        }
    }
}

fn is_meant(record: &Record, id: &Option<String>) -> bool {
    id.as_ref().is_none_or(|id| *id == record.id)
}
