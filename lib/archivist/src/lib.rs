//! Gathers the logs and Inspect data of components, and serves them to readers.
//!
//! Components never connect to it directly. The component manager hands each connection over in
//! an event that says whose it is, so nobody can write under another's name.
#![no_std]

extern crate alloc;

mod accessor;
mod events;
mod logs;
mod own_state;
mod places;
mod scope;

use alloc::rc::Rc;
use core::cell::Cell;

use cerise_component::Outgoing;
use cerise_fidl_realm::fuchsia_component::EventStreamProxy;
use cerise_inspect_archive::InspectArchive;
use cerise_zx::{Socket, Status};

pub use crate::logs::BUFFER_BYTES;
use crate::logs::{Logs, Trust};
use crate::places::Places;

pub struct Archivist {
    logs: Rc<Logs>,
    trees: Rc<InspectArchive>,
    events: EventStreamProxy,
    /// How many connections the events have brought.
    connections: Cell<u64>,
    /// Readers of a realm are tests, and must not crowd out readers of the system.
    system_readers: Places,
    realm_readers: Places,
}

impl Archivist {
    /// `events` is a stream of `capability_requested`, which [`Self::accept_connections`] reads.
    pub fn new(events: EventStreamProxy) -> Result<Rc<Self>, Status> {
        Ok(Rc::new(Self {
            logs: Rc::new(Logs::new()?),
            trees: Rc::default(),
            events,
            connections: Cell::new(0),
            system_readers: Places::default(),
            realm_readers: Places::default(),
        }))
    }

    /// Takes records that do not come by a `LogSink`.
    pub fn read_log(&self, moniker: &str, url: &str, socket: Socket) {
        self.logs.attach(&self.logs.source(moniker, url), socket, Trust::OwnRecords);
    }

    /// The same for the component manager, which reports a crash in the name of the component.
    pub fn read_manager_log(&self, moniker: &str, url: &str, socket: Socket) {
        self.logs.attach(&self.logs.source(moniker, url), socket, Trust::SpeaksForOthers);
    }

    /// The protocols for readers.
    pub fn outgoing(self: &Rc<Self>) -> Outgoing {
        let [system, realms, listeners, settings] = [(); 4].map(|()| self.clone());
        Outgoing::new()
            .protocol(move |requests| system.clone().serve_accessor(None, requests))
            .protocol(move |requests| realms.clone().serve_realm_archives(requests))
            .protocol(move |requests| listeners.clone().serve_log(requests))
            .protocol(move |requests| settings.logs.clone().serve_settings(requests))
    }
}
