//! Takes each connection to a sink from the component manager, with the name of whoever made it.

use core::convert::Infallible;
use core::time::Duration;

use cerise_fidl::{Error, ServerEnd};
use cerise_fidl_inspect::InspectSinkMarker;
use cerise_fidl_logger::LogSinkMarker;
use cerise_fidl_realm::fuchsia_component::{Event, EventPayload};
use cerise_zx::{spawn, timeout, yield_now};

use crate::Archivist;

/// A reader does not wait for ever on a system that keeps starting components, or on its manager.
const MAX_CATCH_UP_ROUNDS: usize = 32;
const MANAGER_PATIENCE: Duration = Duration::from_secs(5);

impl Archivist {
    /// Ends only if the stream of events does.
    pub async fn accept_connections(&self) -> Result<Infallible, Error> {
        loop {
            for event in self.events.get_next().await? {
                self.connections.update(|count| count + 1);
                if self.accept(event).is_none() {
                    log::warn!("passing over an event that brings no connection to a sink");
                }
            }
        }
    }

    fn accept(&self, Event { header, payload }: Event) -> Option<()> {
        let EventPayload::CapabilityRequested(request) = payload? else { return None };
        let (header, channel) = (header?, request.capability?);
        let (moniker, url) = (header.moniker?, header.component_url?);
        match request.name?.as_str() {
            LogSinkMarker::PROTOCOL_NAME => {
                let requests = ServerEnd::<LogSinkMarker>::new(channel).into_stream();
                spawn(self.logs.clone().serve_sink(self.logs.source(&moniker, &url), requests));
            }
            InspectSinkMarker::PROTOCOL_NAME => {
                let requests = ServerEnd::<InspectSinkMarker>::new(channel).into_stream();
                spawn(self.trees.clone().serve_sink(moniker, url, requests));
            }
            _ => return None,
        }
        Some(())
    }

    /// Accepts the connections that are on their way, so that a snapshot has what came before it.
    pub(crate) async fn catch_up(&self) {
        for _ in 0..MAX_CATCH_UP_ROUNDS {
            let before = self.connections.get();
            let answer = timeout(MANAGER_PATIENCE, self.events.wait_for_ready()).await;
            // One turn to take the events, and one for the tasks that they start.
            yield_now().await;
            yield_now().await;
            if !matches!(answer, Ok(Ok(()))) || self.connections.get() == before {
                break;
            }
        }
    }
}
