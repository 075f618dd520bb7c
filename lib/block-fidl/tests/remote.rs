//! Clients against servers on another thread.
#![cfg(test)]

use std::time::Duration;

use cerise_block::{BlockDevice, BlockError, GrowableDevice, MemoryDisk};
use cerise_block_fidl::{BlockServer, RemoteDisk, RemoteVolume, VolumeServer};
use cerise_fidl::{ClientEnd, create_endpoints, create_proxy};
use cerise_fidl_storage::cerise_block::{BlockFailure, BlockMarker, VolumeMarker};
use cerise_fvm::{Fvm, Layout, VolumeInfo};
use cerise_zx::{Rights, Vmo, block_on, timeout};

const MIB: u64 = 1 << 20;
/// A server that ends closes its channels, which fails a client that is stuck.
const LIMIT: Duration = Duration::from_secs(60);

fn served_disk() -> ClientEnd<BlockMarker> {
    let (client, server) = create_endpoints::<BlockMarker>().unwrap();
    std::thread::spawn(move || {
        block_on(timeout(
            LIMIT,
            BlockServer::new(MemoryDisk::new(4 * MIB)).serve(server.into_stream()),
        ))
    });
    client
}

#[test]
fn a_transfer_longer_than_the_buffer_round_trips() {
    let mut disk = RemoteDisk::new(served_disk()).unwrap();
    let data = Vec::from_iter((0..2 * MIB + 1024).map(|at| (at % 251) as u8));
    disk.write_at(512, &data).unwrap();
    disk.flush().unwrap();
    let mut read = vec![0; data.len()];
    disk.read_at(512, &mut read).unwrap();
    assert!(read == data);
    assert!(matches!(disk.write_at(3 * MIB, &data), Err(BlockError::OutOfRange { .. })));
}

#[test]
fn the_server_confines_a_range_and_checks_buffers() {
    let whole = served_disk().into_proxy();
    let (range, session) = create_proxy::<BlockMarker>().unwrap();
    block_on(whole.open_range(MIB, 1024, session)).unwrap().unwrap();
    let write = |offset, length| block_on(range.write(offset, length)).unwrap();
    assert_eq!(write(0, 512), Err(BlockFailure::BadBuffer));
    let read_only = Vmo::from_bytes(&[7; 512]).unwrap().replace(Rights::BASIC | Rights::READ);
    range.attach(read_only.unwrap()).unwrap();
    assert_eq!(write(0, 1024), Err(BlockFailure::BadBuffer));
    assert_eq!(block_on(range.read(0, 512)).unwrap(), Err(BlockFailure::BadBuffer));
    assert_eq!(write(1, 512), Err(BlockFailure::Unaligned));
    assert_eq!(write(1024, 512), Err(BlockFailure::OutOfRange));
    assert_eq!(write(u64::MAX - 511, 512), Err(BlockFailure::OutOfRange));
    let wider = range.open_range(0, 2048, create_endpoints().unwrap().1);
    assert_eq!(block_on(wider).unwrap(), Err(BlockFailure::OutOfRange));
    assert_eq!(write(512, 512), Ok(()));

    let mut read = [9; 1536];
    RemoteDisk::new(whole.into_client_end().unwrap()).unwrap().read_at(MIB, &mut read).unwrap();
    assert_eq!(read[..], [[0; 512], [7; 512], [0; 512]].concat());
}

#[test]
fn a_server_that_has_gone_is_an_io_error() {
    let (client, _) = create_endpoints::<BlockMarker>().unwrap();
    assert_eq!(RemoteDisk::new(client).err(), Some(BlockError::Io));
}

#[test]
fn a_volume_grows_to_its_limit_and_no_further() {
    let (volume, server) = create_proxy::<VolumeMarker>().unwrap();
    std::thread::spawn(move || {
        let fvm = Fvm::format(MemoryDisk::new(9 * MIB), Layout::new(9 * MIB, 0, MIB).unwrap());
        let volume = fvm.unwrap().create(VolumeInfo::data(), 1).unwrap();
        block_on(timeout(LIMIT, VolumeServer::new(volume, 3 * MIB).serve(server.into_stream())))
    });
    let mut volume = RemoteVolume::new(volume).unwrap();
    assert_eq!(volume.room_bytes(), Ok(2 * MIB));
    volume.grow(2 * MIB + 1).unwrap();
    volume.write_at(3 * MIB - 512, &[1; 512]).unwrap();
    assert_eq!((volume.room_bytes(), volume.grow(3 * MIB + 1)), (Ok(0), Err(BlockError::NoSpace)));
}
