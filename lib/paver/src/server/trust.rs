//! `cerise.trust.Releases` and `cerise.trust.TufFloors`.

use alloc::vec::Vec;

use cerise_abr::Slot;
use cerise_fidl::Error;
use cerise_fidl_paver::cerise_trust::{
    Floors, ReleasesRequest, ReleasesRequestStream, Rollback, StagedRelease, TufFloorsRequest,
    TufFloorsRequestStream,
};
use cerise_trust::{Releases, Staged, TufFloors};

use super::{Server, configuration_of, slot_of};
use crate::{Partitions, Paver};

impl<P: Partitions + 'static> Server<P> {
    pub async fn serve_releases(self, mut stream: ReleasesRequestStream) -> Result<(), Error> {
        while let Some(request) = stream.next().await {
            match request? {
                ReleasesRequest::Get { responder } => match self.with(Paver::load).map(describe) {
                    Ok((staged, rollback)) => responder.send(Ok((&staged, rollback.as_ref()))),
                    Err(status) => responder.send(Err(status)),
                },
                ReleasesRequest::Stage { configuration, version, responder } => {
                    responder.send(self.with(|paver| paver.stage(slot_of(configuration), version)))
                }
                ReleasesRequest::Unstage { configuration, responder } => {
                    responder.send(self.with(|paver| paver.unstage(slot_of(configuration))))
                }
                ReleasesRequest::GetFailure { configuration, responder } => {
                    let cause = self.with(|paver| paver.failure(slot_of(configuration)));
                    responder.send(cause.as_ref().map(Option::as_deref).map_err(|&status| status))
                }
                ReleasesRequest::GetRollbackLog { responder } => {
                    let log = self.with(Paver::rollback_log);
                    responder.send(log.as_ref().map(Option::as_deref).map_err(|&status| status))
                }
                ReleasesRequest::NoteFailure { configuration, cause, responder } => {
                    let slot = slot_of(configuration);
                    responder.send(self.with(|paver| paver.note_failure(slot, cause)))
                }
                ReleasesRequest::MarkCommitted { configuration, responder } => {
                    responder.send(self.with(|paver| paver.mark_committed(slot_of(configuration))))
                }
                ReleasesRequest::MarkRolledBack {
                    configuration,
                    cause,
                    tries_spent,
                    responder,
                } => {
                    let slot = slot_of(configuration);
                    responder.send(self.with(|it| it.mark_rolled_back(slot, cause, tries_spent)))
                }
            }?;
        }
        Ok(())
    }

    pub async fn serve_tuf_floors(self, mut stream: TufFloorsRequestStream) -> Result<(), Error> {
        while let Some(request) = stream.next().await {
            match request? {
                TufFloorsRequest::Get { responder } => {
                    let floors = self.with(Paver::load).map(to_wire);
                    responder.send(floors.as_ref().map_err(|&status| status))
                }
                TufFloorsRequest::Raise { floors, responder } => {
                    responder.send(self.with(|paver| paver.raise_floors(from_wire(floors))))
                }
            }?;
        }
        Ok(())
    }
}

fn describe(releases: Releases) -> (Vec<StagedRelease>, Option<Rollback>) {
    let staged = Slot::ALL.into_iter().filter_map(|slot| {
        let Staged { version } = releases.staged(slot)?.clone();
        Some(StagedRelease { configuration: configuration_of(slot), version })
    });
    let staged = staged.collect();
    let rollback = releases.last_rollback.map(|last| Rollback {
        version: last.version,
        cause: last.cause,
        tries_spent: last.tries_spent,
    });
    (staged, rollback)
}

fn to_wire(floors: TufFloors) -> Floors {
    let TufFloors { root_version, timestamp_version, snapshot_version, targets_version, root } =
        floors;
    Floors { root_version, timestamp_version, snapshot_version, targets_version, root }
}

fn from_wire(floors: Floors) -> TufFloors {
    let Floors { root_version, timestamp_version, snapshot_version, targets_version, root } =
        floors;
    TufFloors { root_version, timestamp_version, snapshot_version, targets_version, root }
}
