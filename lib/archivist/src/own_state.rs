//! The archivist's own Inspect tree: its health, and how much the log has lost.

use alloc::rc::Rc;

use cerise_fidl::{create_endpoints, create_proxy};
use cerise_fidl_inspect::{InspectSinkMarker, InspectSinkPublishRequest, TreeMarker};
use cerise_inspector::{Health, Inspector};
use cerise_zx::{Status, spawn};

use crate::{Archivist, BUFFER_BYTES};

impl Archivist {
    /// No route leads from the archivist to itself, so it is told its name.
    pub fn publish_own_state(self: &Rc<Self>, moniker: &str, url: &str) -> Result<(), Status> {
        let (inspector, logs) = (Inspector::default(), self.logs.clone());
        let mut health = Health::new(inspector.root());
        health.set_ok();
        inspector.root().keep(inspector.root().lazy_child("logs", move |node| {
            let totals = logs.totals();
            node.record("capacity_bytes", BUFFER_BYTES as u64);
            node.record("used_bytes", totals.used_bytes);
            node.record("records_received", totals.received);
            node.record("records_rolled_out", totals.rolled_out);
        }));

        let (sink, requests) = create_proxy::<InspectSinkMarker>()?;
        let (tree, server) = create_endpoints::<TreeMarker>()?;
        sink.publish(InspectSinkPublishRequest { tree: Some(tree), name: None })?;
        spawn(self.trees.clone().serve_sink(moniker.into(), url.into(), requests.into_stream()));
        spawn(async move { drop((inspector.serve(server.into_stream()).await, sink, health)) });
        Ok(())
    }
}
