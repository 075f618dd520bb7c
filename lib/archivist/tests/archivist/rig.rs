//! An archivist, and a stand-in for the component manager's events.

use std::rc::Rc;
use std::time::Duration;

use cerise_archivist::Archivist;
use cerise_component::Namespace;
use cerise_fidl::{Discoverable, create_proxy};
use cerise_fidl_diagnostics::{ArchiveAccessorMarker, ArchiveAccessorProxy};
use cerise_fidl_logger::{LogSinkMarker, Writer};
use cerise_fidl_realm::fuchsia_component::{
    CapabilityRequestedPayload, Event, EventHeader, EventPayload, EventStreamMarker,
    EventStreamRequest, EventStreamRequestStream,
};
use cerise_log::{Encoder, Severity};
use cerise_log_data::{LogEntry, LogReader};
use cerise_watch::Watched;
use cerise_zx::{Channel, block_on, spawn, timeout};

pub struct Rig {
    pub archivist: Rc<Archivist>,
    pub services: Namespace,
    events: Rc<Watched<Vec<Event>>>,
}

pub fn with_rig(test: impl AsyncFnOnce(Rig)) {
    block_on(timeout(Duration::from_secs(60), async { test(Rig::new()).await })).unwrap();
}

pub fn info(message: impl std::fmt::Display) -> Encoder {
    Encoder::new(Severity::INFO, 1).message(message)
}

/// Such as `core/a: hello`.
pub fn summaries(entries: &[LogEntry]) -> Vec<String> {
    entries.iter().map(|it| format!("{}: {}", it.origin.moniker, it.message_and_pairs())).collect()
}

impl Rig {
    pub fn new() -> Self {
        let (stream, requests) = create_proxy::<EventStreamMarker>().unwrap();
        let (archivist, events) = (Archivist::new(stream).unwrap(), Rc::default());
        spawn(serve_events(Rc::clone(&events), requests.into_stream()));
        let (accepting, outgoing) = (archivist.clone(), archivist.outgoing());
        spawn(async move { match accepting.accept_connections().await.unwrap() {} });
        let (client, server) = Channel::create().unwrap();
        spawn(async { outgoing.serve(server).await.unwrap() });
        Self { archivist, services: Namespace::new([("/".into(), client)]), events }
    }

    pub fn connect_as<P: Discoverable>(&self, moniker: &str) -> P::Proxy {
        let (proxy, server) = create_proxy::<P>().unwrap();
        let header = EventHeader {
            moniker: Some(moniker.into()),
            component_url: Some(format!("test://{moniker}")),
            ..Default::default()
        };
        let payload = EventPayload::CapabilityRequested(CapabilityRequestedPayload {
            name: Some(P::PROTOCOL_NAME.into()),
            capability: Some(server.into_channel()),
        });
        self.events.update(|all| all.push(Event { header: Some(header), payload: Some(payload) }));
        proxy
    }

    pub fn writer(&self, moniker: &str) -> Writer {
        Writer::connect(&self.connect_as::<LogSinkMarker>(moniker)).unwrap()
    }

    pub fn accessor(&self) -> ArchiveAccessorProxy {
        self.services.connect::<ArchiveAccessorMarker>().unwrap()
    }

    pub async fn dump(&self) -> Vec<LogEntry> {
        LogReader::snapshot(&self.accessor(), None).await.unwrap()
    }
}

async fn serve_events(events: Rc<Watched<Vec<Event>>>, mut requests: EventStreamRequestStream) {
    while let Some(Ok(request)) = requests.next().await {
        match request {
            EventStreamRequest::WaitForReady { responder } => {
                cerise_zx::yield_now().await;
                responder.send().unwrap();
            }
            EventStreamRequest::GetNext { responder } => {
                let events = events.clone();
                spawn(async move {
                    events.wait_until(|all| !all.is_empty()).await;
                    let batch = events.update(|all| all.drain(..all.len().min(32)).collect());
                    responder.send(batch).unwrap();
                });
            }
        }
    }
}
