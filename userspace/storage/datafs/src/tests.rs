//! The program between a served volume and a client.

use std::time::Duration;

use cerise_block::{BlockDevice, MemoryDisk};
use cerise_block_fidl::VolumeServer;
use cerise_fvm::{Fvm, Guid};
use cerise_vfs::{Flags, client};
use cerise_zx::{block_on, spawn, timeout};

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
            VolumeServer::new(Fvm::open(disk).unwrap().find(Guid::DATA).unwrap(), u64::MAX);
        let outgoing = Outgoing::new()
            .protocol_at(DATA_VOLUME, move |requests| server.clone().serve(requests));
        outgoing.serve(channel).await.unwrap();
    }))
}

fn factory_disk() -> MemoryDisk {
    let mut disk = MemoryDisk::new(64 << 20);
    cerise_blob_store::format_partition(&mut disk).unwrap();
    disk
}

#[test]
fn a_blank_volume_is_formatted_and_served() {
    let (client, outgoing) = Channel::create().unwrap();
    spawn(async { serve(&serve_volume(factory_disk()), outgoing).await.unwrap() });
    let data = namespace(client).open_directory("/data", Flags::READ_WRITE).unwrap();
    let test = async {
        client::write_file_atomically(&data, "history", b"1.0").await.unwrap();
        assert_eq!(client::read_file(&data, "history", 9).await.unwrap(), b"1.0");
    };
    block_on(timeout(LIMIT, test)).unwrap();
}

#[test]
fn a_damaged_volume_is_refused() {
    let mut disk = factory_disk();
    Fvm::open(&mut disk).unwrap().find(Guid::DATA).unwrap().write_at(0, &[9; 8192]).unwrap();
    let error = block_on(serve(&serve_volume(disk), Channel::create().unwrap().0)).unwrap_err();
    assert!(format!("{error:#}").contains("the volume is damaged"), "{error:#}");
}
