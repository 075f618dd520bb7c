//! Opens the file system on the data volume, formatting it if it is blank, and serves it.
#![cfg_attr(not(test), no_std)]

#[cfg(test)]
mod tests;

use anyhow::{Context, Result};
use cerise_block_fidl::RemoteVolume;
use cerise_component::{Namespace, Outgoing};
use cerise_fidl_storage::cerise_block::{DATA_VOLUME, VolumeMarker};
use cerise_file_store::FileStore;
use cerise_zx::Channel;

pub async fn run(startup: cerise_runtime::Startup) -> Result<()> {
    serve(&startup.namespace, startup.outgoing).await
}

async fn serve(namespace: &Namespace, channel: Channel) -> Result<()> {
    let volume = RemoteVolume::new(namespace.connect_at::<VolumeMarker>(DATA_VOLUME)?);
    let volume = volume.context("cannot reach the data volume")?;
    let store = FileStore::open_or_format(volume).context("cannot open the data volume")?;
    let outgoing = Outgoing::new().directory("data", cerise_file_service::root_directory(store));
    Ok(outgoing.serve(channel).await?)
}
