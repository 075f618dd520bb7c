//! Publishers and readers on either side of an archive.
#![cfg(test)]

mod misbehaving;
mod selecting;

use std::rc::Rc;
use std::time::Duration;

use cerise_fidl::{create_endpoints, create_proxy_and_stream};
use cerise_fidl_diagnostics::{BatchIteratorMarker, FormattedContent};
use cerise_fidl_inspect::{
    InspectSinkMarker, InspectSinkProxy, InspectSinkPublishRequest, TreeMarker, TreeRequestStream,
};
use cerise_inspect_archive::{InspectArchive, Query};
use cerise_inspect_data::TreeData;
use cerise_inspector::Inspector;
use cerise_zx::{block_on, spawn, timeout};
use futures::future::join;

#[derive(Default)]
struct Rig(Rc<InspectArchive>);

impl Rig {
    fn sink(&self, moniker: &str) -> InspectSinkProxy {
        let (sink, requests) = create_proxy_and_stream::<InspectSinkMarker>().unwrap();
        spawn(self.0.clone().serve_sink(moniker.into(), format!("#{moniker}.cm"), requests));
        sink
    }

    fn publish(&self, moniker: &str, name: &str) -> Inspector {
        let inspector = Inspector::default();
        spawn(inspector.clone().serve(offer(&self.sink(moniker), name)));
        inspector
    }

    fn read(&self, query: Query<'_>) -> Vec<TreeData> {
        let (iterator, requests) = create_proxy_and_stream::<BatchIteratorMarker>().unwrap();
        let reading = async move {
            let mut trees = Vec::new();
            while let batch @ [_, ..] = &iterator.get_next().await.unwrap().unwrap()[..] {
                trees.extend(batch.iter().map(|content| {
                    let FormattedContent::Json(json) = content else { panic!("not JSON") };
                    serde_json::from_slice::<TreeData>(&json.read().unwrap()).unwrap()
                }));
            }
            trees
        };
        finish(join(self.0.serve_snapshot(query, requests), reading)).1
    }

    fn read_all(&self) -> Vec<TreeData> {
        self.read(Query { timeout_seconds: Some(300), ..Query::default() })
    }
}

fn offer(sink: &InspectSinkProxy, name: &str) -> TreeRequestStream {
    let (client, server) = create_endpoints::<TreeMarker>().unwrap();
    let _ = sink.publish(InspectSinkPublishRequest { tree: Some(client), name: Some(name.into()) });
    server.into_stream()
}

fn finish<T>(work: impl Future<Output = T>) -> T {
    block_on(timeout(Duration::from_secs(120), work)).unwrap()
}
