//! Opens the blob store on its volume, and serves it and its health check.
#![cfg_attr(not(test), no_std)]

#[cfg(test)]
mod tests;

use anyhow::{Context, Result};
use cerise_blob_service::BlobService;
use cerise_blob_store::BlobStore;
use cerise_block_fidl::RemoteVolume;
use cerise_component::{Namespace, Outgoing};
use cerise_fidl_storage::cerise_block::{BLOB_VOLUME, VolumeMarker};
use cerise_inspector::Inspector;
use cerise_zx::Channel;

pub async fn run(startup: cerise_runtime::Startup) -> Result<()> {
    serve(&startup.namespace, startup.outgoing).await
}

async fn serve(namespace: &Namespace, channel: Channel) -> Result<()> {
    let volume = RemoteVolume::new(namespace.connect_at::<VolumeMarker>(BLOB_VOLUME)?);
    let volume = volume.context("cannot reach the blob volume")?;
    let store = BlobStore::open(volume).context("cannot open the blob store")?;
    if store.is_degraded() {
        log::warn!("one copy of the store's index is damaged; the next commit replaces it");
    }
    let service = BlobService::new(store);
    service.show_in(Inspector::publish(namespace).root());
    let judged = service.clone();
    let outgoing = Outgoing::new()
        .protocol(move |requests| service.clone().serve(requests))
        .protocol(move |requests| {
            let judged = judged.clone();
            cerise_fidl_health::serve(requests, async move || judged.health())
        });
    Ok(outgoing.serve(channel).await?)
}
