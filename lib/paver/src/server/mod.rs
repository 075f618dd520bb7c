//! The paver behind its FIDL protocols.

mod boot_manager;
mod data_sink;
mod payload;
mod trust;

use alloc::rc::Rc;
use core::cell::RefCell;

use cerise_abr::Slot;
use cerise_fidl::Error;
use cerise_fidl_paver::fuchsia_paver::{Configuration, PaverRequest, PaverRequestStream};
use cerise_gpt::Role;
use cerise_zx::Status;

use crate::{Partitions, Paver, PaverError};

/// Clones share one [`Paver`], and each request has it to itself until it is answered.
#[derive(Debug)]
pub struct Server<P>(Rc<RefCell<Paver<P>>>);

impl<P> Clone for Server<P> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<P: Partitions + 'static> Server<P> {
    pub fn new(paver: Paver<P>) -> Self {
        Self(Rc::new(RefCell::new(paver)))
    }

    pub async fn serve_paver(self, mut stream: PaverRequestStream) -> Result<(), Error> {
        while let Some(request) = stream.next().await {
            match request? {
                PaverRequest::FindDataSink { data_sink, .. } => match self.find_disk() {
                    Ok(()) => spawn(self.clone().serve_data_sink(data_sink.into_stream())),
                    Err(_) => data_sink.close_with_epitaph(Status::BAD_STATE),
                },
                PaverRequest::FindPartitionTableManager { data_sink, .. } => {
                    spawn(self.clone().serve_dynamic_data_sink(data_sink.into_stream()));
                }
                PaverRequest::FindBootManager { boot_manager, .. } => {
                    match self.running_slot().and_then(|_| self.find_disk()) {
                        Ok(()) => {
                            spawn(self.clone().serve_boot_manager(boot_manager.into_stream()))
                        }
                        Err(status) => boot_manager.close_with_epitaph(status),
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether this system could install the next one, as far as the paver is concerned.
    pub fn is_healthy(&self) -> bool {
        let reads_record = self.with(|paver| paver.record(&Default::default())).is_ok();
        reads_record && self.running_slot().is_ok()
    }

    fn running_slot(&self) -> Result<Slot, Status> {
        self.0.borrow().running.slot.ok_or(Status::NOT_SUPPORTED)
    }

    fn find_disk(&self) -> Result<(), Status> {
        self.with(|paver| Ok(paver.partitions.open(Role::DurableBoot).map(drop)?))
    }

    /// A status says little, so the cause goes to the log.
    fn with<T>(
        &self,
        action: impl FnOnce(&mut Paver<P>) -> Result<T, PaverError>,
    ) -> Result<T, Status> {
        action(&mut self.0.borrow_mut()).map_err(|error| {
            log::warn!("{error}");
            error.into()
        })
    }
}

fn spawn(connection: impl Future<Output = Result<(), Error>> + 'static) {
    cerise_zx::spawn(async {
        if let Err(error) = connection.await {
            log::warn!("closing a connection: {error}");
        }
    });
}

fn status_of(outcome: Result<(), Status>) -> Status {
    outcome.err().unwrap_or(Status::OK)
}

fn slot_of(configuration: Configuration) -> Slot {
    match configuration {
        Configuration::A => Slot::A,
        Configuration::B => Slot::B,
        Configuration::Recovery => Slot::R,
    }
}

fn configuration_of(slot: Slot) -> Configuration {
    match slot {
        Slot::A => Configuration::A,
        Slot::B => Configuration::B,
        Slot::R => Configuration::Recovery,
    }
}
