//! The program between a served volume and a client.

use std::time::Duration;

use cerise_block::MemoryDisk;
use cerise_block_fidl::VolumeServer;
use cerise_delivery_blob::{Compression, encode};
use cerise_fidl_health::{ComponentOtaHealthCheckMarker, HealthStatus};
use cerise_fidl_storage::cerise_blobs::{IfPresent, StoreMarker};
use cerise_fvm::{Fvm, Guid};
use cerise_zx::{Vmo, block_on, spawn, timeout};

use super::*;

const LIMIT: Duration = Duration::from_secs(60);

/// Runs a server on a thread of its own, and gives the client's end of its outgoing directory.
fn start(server: impl AsyncFnOnce(Channel) + Send + 'static) -> Channel {
    let (client, outgoing) = Channel::create().unwrap();
    std::thread::spawn(move || block_on(timeout(LIMIT, server(outgoing))));
    client
}

fn namespace(root: Channel) -> Namespace {
    Namespace::new([("/".into(), root)])
}

fn serve_volume(disk: MemoryDisk) -> Namespace {
    namespace(start(async |channel| {
        let server =
            VolumeServer::new(Fvm::open(disk).unwrap().find(Guid::BLOBS).unwrap(), u64::MAX);
        let outgoing = Outgoing::new()
            .protocol_at(BLOB_VOLUME, move |requests| server.clone().serve(requests));
        outgoing.serve(channel).await.unwrap();
    }))
}

#[test]
fn it_stores_a_blob_for_which_the_volume_must_grow() {
    let mut disk = MemoryDisk::new(64 << 20);
    cerise_blob_store::format_partition(&mut disk).unwrap();
    let (client, outgoing) = Channel::create().unwrap();
    spawn(async { serve(&serve_volume(disk), outgoing).await.unwrap() });
    let (served, content) = (namespace(client), b"abc".repeat(1 << 20));
    let (id, delivery) =
        (cerise_merkle::root_of(&content).into(), encode(&content, Compression::Zstd).unwrap());
    let test = async {
        let store = served.connect::<StoreMarker>().unwrap();
        let ((writer, server), buffer) =
            (cerise_fidl::create_proxy().unwrap(), Vmo::from_bytes(&delivery).unwrap());
        store.create(&id, IfPresent::Keep, buffer, server).await.unwrap().unwrap();
        assert_eq!(writer.write(0, delivery.len() as u32).await.unwrap(), Ok(true));
        let (copy, _) = store.get_vmo(&id).await.unwrap().unwrap();
        assert!(copy.to_vec(content.len()).unwrap() == content);
        let health = served.connect::<ComponentOtaHealthCheckMarker>().unwrap();
        assert_eq!(health.get_health_status().await.unwrap(), HealthStatus::Healthy);
    };
    block_on(timeout(LIMIT, test)).unwrap();
}
