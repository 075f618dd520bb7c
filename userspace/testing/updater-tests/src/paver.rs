//! A paver whose running slot is A, and whose partitions are blank.

use alloc::format;
use alloc::rc::Rc;

use cerise_component::Outgoing;
use cerise_fidl_paver::cerise_trust::{ReleasesRequest, ReleasesRequestStream};
use cerise_fidl_paver::fuchsia_paver::{
    BootManagerRequest, BootManagerRequestStream, Buffer, Capacities, Configuration,
    ConfigurationStatus, DataSinkRequest, DataSinkRequestStream, PaverRequest, PaverRequestStream,
};
use cerise_zx::{Status, Vmo};

use crate::Device;
use crate::packages::KERNEL;

pub fn publish(outgoing: Outgoing, device: &Rc<Device>) -> Outgoing {
    let device = device.clone();
    outgoing.protocol(move |requests| serve(device.clone(), requests)).protocol(serve_notes)
}

async fn serve(device: Rc<Device>, mut requests: PaverRequestStream) {
    while let Some(Ok(request)) = requests.next().await {
        match request {
            PaverRequest::FindBootManager { boot_manager, .. } => {
                cerise_zx::spawn(serve_slots(device.clone(), boot_manager.into_stream()));
            }
            PaverRequest::FindDataSink { data_sink, .. } => {
                cerise_zx::spawn(serve_images(device.clone(), data_sink.into_stream()));
            }
            other => panic!("{other:?}"),
        }
    }
}

fn status(works: bool) -> Status {
    if works { Status::OK } else { Status::IO }
}

async fn serve_slots(device: Rc<Device>, mut requests: BootManagerRequestStream) {
    use BootManagerRequest as Request;
    while let Some(Ok(request)) = requests.next().await {
        let _updater_may_have_gone = match request {
            Request::QueryCurrentConfiguration { responder } => {
                responder.send(Ok(Configuration::A))
            }
            Request::QueryConfigurationLastSetActive { responder } => {
                responder.send(Ok(Configuration::A))
            }
            Request::QueryConfigurationStatus { configuration, responder } => {
                responder.send(Ok(match configuration {
                    Configuration::A => ConfigurationStatus::Healthy,
                    _ => ConfigurationStatus::Unbootable,
                }))
            }
            Request::SetConfigurationUnbootable { configuration, responder } => {
                responder.send(status(device.step(format!("mark {configuration:?} unbootable"))))
            }
            Request::SetConfigurationActive { configuration, responder } => {
                responder.send(status(device.step(format!("make {configuration:?} active"))))
            }
            Request::Flush { responder } => responder.send(status(device.step("flush the record"))),
            other => panic!("{other:?}"),
        };
    }
}

async fn serve_images(device: Rc<Device>, mut requests: DataSinkRequestStream) {
    const ROOM: Capacities =
        Capacities { kernel_bytes: 4096, verified_boot_metadata_bytes: 4096, firmware_bytes: 4096 };
    while let Some(Ok(request)) = requests.next().await {
        let _updater_may_have_gone = match request {
            DataSinkRequest::QueryCapacities { responder, .. } => responder.send(Ok(&ROOM)),
            DataSinkRequest::ReadAsset { responder, .. } => {
                responder.send(Ok(Buffer { vmo: Vmo::create(4096).unwrap(), size: 4096 }))
            }
            DataSinkRequest::WriteAsset { configuration, asset, payload, responder } => {
                assert_eq!(payload.vmo.to_vec(4096).unwrap(), KERNEL);
                responder.send(status(device.step(format!("write {asset:?} to {configuration:?}"))))
            }
            DataSinkRequest::Flush { responder } => {
                responder.send(status(device.step("flush the images")))
            }
            other => panic!("{other:?}"),
        };
    }
}

async fn serve_notes(mut requests: ReleasesRequestStream) {
    while let Some(Ok(request)) = requests.next().await {
        let _updater_may_have_gone = match request {
            ReleasesRequest::Get { responder } => responder.send(Ok((&[], None))),
            ReleasesRequest::Stage { responder, .. } => responder.send(Ok(())),
            ReleasesRequest::Unstage { responder, .. } => responder.send(Ok(())),
            other => panic!("{other:?}"),
        };
    }
}
