//! `fuchsia.paver.BootManager`.

use cerise_abr::Slot;
use cerise_fidl::Error;
use cerise_fidl_paver::fuchsia_paver::{
    BootAttempts, BootManagerRequest as Request, BootManagerRequestStream, ConfigurationStatus,
    UnbootableReason,
};
use cerise_zx::Status;

use super::{Server, configuration_of, slot_of, status_of};
use crate::{Change, Partitions, SlotStatus, Transaction};

impl<P: Partitions + 'static> Server<P> {
    pub(super) async fn serve_boot_manager(
        self,
        mut stream: BootManagerRequestStream,
    ) -> Result<(), Error> {
        let mut transaction = Transaction::default();
        while let Some(request) = stream.next().await {
            self.answer(request?, &mut transaction)?;
        }
        Ok(())
    }

    fn answer(&self, request: Request, transaction: &mut Transaction) -> Result<(), Error> {
        let record = || self.with(|paver| paver.record(transaction));
        let status = |of| self.with(|paver| paver.status(transaction, slot_of(of)));
        let change = |transaction, change| self.with(|paver| paver.change(transaction, change));
        match request {
            Request::QueryCurrentConfiguration { responder } => {
                responder.send(self.running_slot().map(configuration_of))
            }
            Request::QueryActiveConfiguration { responder } => {
                responder.send(match record().map_or(Slot::R, |record| record.active_slot()) {
                    Slot::R => Err(Status::NOT_SUPPORTED),
                    slot => Ok(configuration_of(slot)),
                })
            }
            Request::QueryConfigurationLastSetActive { responder } => {
                responder.send(record().map(|record| configuration_of(record.last_marked_active())))
            }
            Request::QueryConfigurationStatus { configuration, responder } => {
                responder.send(status(configuration).map(summary))
            }
            Request::QueryConfigurationStatusAndBootAttempts { configuration, responder } => {
                responder.send(status(configuration).map(details).as_ref().map_err(|&it| it))
            }
            Request::SetConfigurationActive { configuration, responder } => {
                let outcome = change(transaction, Change::Active(slot_of(configuration)));
                responder.send(status_of(outcome))
            }
            Request::SetConfigurationUnbootable { configuration, responder } => {
                let outcome = change(transaction, Change::Unbootable(slot_of(configuration)));
                responder.send(status_of(outcome))
            }
            Request::SetConfigurationHealthy { configuration, responder } => {
                let outcome = change(transaction, Change::Healthy(slot_of(configuration)));
                responder.send(status_of(outcome))
            }
            Request::SetOneShotRecovery { responder } => {
                responder.send(change(transaction, Change::OneShotRecovery))
            }
            Request::Flush { responder } => {
                let changes = core::mem::take(transaction);
                responder.send(status_of(self.with(|paver| paver.commit(changes))))
            }
        }
    }
}

fn summary(status: SlotStatus) -> ConfigurationStatus {
    match status {
        SlotStatus::Healthy => ConfigurationStatus::Healthy,
        SlotStatus::Pending { .. } => ConfigurationStatus::Pending,
        SlotStatus::Unbootable(_) => ConfigurationStatus::Unbootable,
    }
}

fn details(status: SlotStatus) -> BootAttempts {
    let mut details = BootAttempts { status: Some(summary(status)), ..BootAttempts::default() };
    match status {
        SlotStatus::Healthy => {}
        SlotStatus::Pending { boot_attempts } => details.boot_attempts = Some(boot_attempts),
        SlotStatus::Unbootable(reason) => {
            details.unbootable_reason = Some(UnbootableReason::from_primitive(reason.0.into()));
        }
    }
    details
}
