//! The one program that can write boot partitions: `cerise-paver` over the partition server.
#![no_std]

use anyhow::Context;
use cerise_abr::Slot;
use cerise_block::BlockError;
use cerise_block_fidl::RemoteDisk;
use cerise_component::{Namespace, Outgoing};
use cerise_fidl_component::fuchsia_boot::ArgumentsMarker;
use cerise_fidl_health::HealthStatus;
use cerise_fidl_storage::cerise_block::{
    BootPartitionsMarker, BootPartitionsProxy, PartitionFailure,
};
use cerise_gpt::{GptError, Role};
use cerise_paver::{Partitions, Paver, Running, Server};
use cerise_zx::Channel;

pub async fn serve(namespace: Namespace, outgoing: Channel) -> anyhow::Result<()> {
    let running =
        ask_what_is_running(&namespace).await.context("cannot read the boot arguments")?;
    let partitions = RemotePartitions(namespace.connect::<BootPartitionsMarker>()?);
    let mut paver = Paver::new(partitions, running);
    if let Err(error) = paver.repair() {
        log::error!("cannot repair the trust state: {error}");
    }

    let server = Server::new(paver);
    let [for_slots, for_releases, for_floors] = [(); 3].map(|()| server.clone());
    Ok(Outgoing::new()
        .protocol(move |stream| for_slots.clone().serve_paver(stream))
        .protocol(move |stream| for_releases.clone().serve_releases(stream))
        .protocol(move |stream| for_floors.clone().serve_tuf_floors(stream))
        .protocol(move |stream| {
            let server = server.clone();
            cerise_fidl_health::serve(stream, async move || match server.is_healthy() {
                true => HealthStatus::Healthy,
                false => HealthStatus::Unhealthy,
            })
        })
        .serve(outgoing)
        .await?)
}

async fn ask_what_is_running(namespace: &Namespace) -> anyhow::Result<Running> {
    let arguments = namespace.connect::<ArgumentsMarker>()?;
    let slot = arguments.get_string(Slot::BOOT_ARGUMENT);
    let loader = arguments.get_string(Running::LOADER_ARGUMENT);
    Ok(Running::from_arguments(slot.await?.as_deref(), loader.await?.as_deref()))
}

struct RemotePartitions(BootPartitionsProxy);

impl Partitions for RemotePartitions {
    type Device<'a> = RemoteDisk;

    fn open(&mut self, role: Role) -> Result<RemoteDisk, GptError> {
        let (client, server) = cerise_fidl::create_endpoints().map_err(|_| BlockError::Io)?;
        match cerise_zx::block_on(self.0.open(role.name(), server)) {
            Ok(Ok(())) => Ok(RemoteDisk::new(client)?),
            Ok(Err(PartitionFailure::NotFound)) => Err(GptError::Missing(role)),
            Ok(Err(_)) | Err(_) => Err(BlockError::Io.into()),
        }
    }

    fn complete(&mut self) -> Result<(), GptError> {
        match cerise_zx::block_on(self.0.complete()) {
            Ok(Ok(())) => Ok(()),
            Ok(Err(PartitionFailure::NoRoom)) => Err(GptError::BadExtents),
            Ok(Err(_)) | Err(_) => Err(BlockError::Io.into()),
        }
    }
}
