use cerise_block::{BlockDevice, MemoryDisk};
use cerise_fidl::ClientEnd;
use cerise_fidl_paver::fuchsia_paver::*;
use cerise_fvm::{Fvm, Guid, Layout, VolumeInfo};
use cerise_gpt::Role;
use cerise_sparse::fvm::Compression;
use cerise_zx::Status;

use crate::device::*;

const IMAGE_BYTES: u64 = 1 << 20;

fn in_recovery() -> Device {
    let device = Device::new();
    device.set(device.slots.set_configuration_unbootable(Configuration::A));
    device.reboot()
}

fn partition_image() -> MemoryDisk {
    let mut image = MemoryDisk::new(IMAGE_BYTES);
    let fvm = Fvm::format(&mut image, Layout::new(IMAGE_BYTES, IMAGE_BYTES, 32 << 10).unwrap());
    fvm.unwrap().create(VolumeInfo::data(), 2).unwrap().write_at(40 << 10, &[7; 512]).unwrap();
    image
}

fn assert_installed(device: &Device) {
    let mut volume = Fvm::open(device.partition(Role::Fvm)).unwrap().find(Guid::DATA).unwrap();
    let mut sector = [0; 512];
    volume.read_at(40 << 10, &mut sector).unwrap();
    assert_eq!(sector, [7; 512]);
}

/// Serves `bytes` in uneven pieces and then `last`, on a thread that the paver can wait for.
fn payload(bytes: &[u8], last: ReadResult) -> ClientEnd<PayloadStreamMarker> {
    let (client, server) = cerise_fidl::create_endpoints::<PayloadStreamMarker>().unwrap();
    let bytes = bytes.to_vec();
    let serving = move || async move {
        let (mut requests, mut pieces, mut buffer) =
            (server.into_stream(), bytes.chunks(1001), None);
        while let Some(request) = requests.next().await {
            match request.unwrap() {
                PayloadStreamRequest::RegisterVmo { vmo, responder } => {
                    buffer = Some(vmo);
                    responder.send(Status::OK)
                }
                PayloadStreamRequest::ReadData { responder } => {
                    responder.send(&pieces.next().map_or(last.clone(), |piece| {
                        buffer.as_ref().unwrap().write(piece, 3).unwrap();
                        ReadResult::Info(ReadInfo { offset: 3, size: piece.len() as u64 })
                    }))
                }
            }
            .unwrap();
        }
    };
    std::thread::spawn(move || wait(serving()));
    client
}

#[test]
fn a_sparse_stream_is_paved_and_a_faulty_one_reported() {
    let (device, mut stream) = (in_recovery(), Vec::new());
    let fvm = Fvm::open(partition_image()).unwrap();
    cerise_sparse::fvm::write(&fvm, &[Guid::DATA], Compression::None, &mut stream).unwrap();
    let pave = |bytes, last| reply(device.sink.write_volumes(payload(bytes, last)));

    assert_eq!(pave(&[1; 100], ReadResult::Eof(true)), Status::BAD_STATE);
    assert_eq!(pave(&stream[..5000], ReadResult::Eof(true)), Status::IO);
    assert_eq!(pave(&stream[..5000], ReadResult::Err(Status::CANCELED)), Status::CANCELED);
    let overflowing = ReadResult::Info(ReadInfo { offset: u64::MAX, size: 2 });
    assert_eq!(pave(&[], overflowing), Status::OUT_OF_RANGE);
    assert_eq!(pave(&stream, ReadResult::Eof(true)), Status::OK);
    assert_installed(&device);
}

#[test]
fn an_opaque_image_is_copied_but_not_under_a_running_system() {
    let mut image = vec![0; IMAGE_BYTES as usize];
    partition_image().read_at(0, &mut image).unwrap();
    let write = |device: &Device, bytes| reply(device.sink.write_opaque_volume(buffer(bytes)));
    assert_eq!(write(&Device::new(), &image), Err(Status::BAD_STATE));

    let (device, too_large) = (in_recovery(), vec![1; 5 << 20]);
    assert_eq!(write(&device, &image), Ok(()));
    assert_eq!(write(&device, &too_large), Err(Status::OUT_OF_RANGE));
    assert_installed(&device);
}

#[test]
fn an_android_image_is_checked_before_it_is_unpacked() {
    let (device, mut image) = (in_recovery(), Vec::new());
    cerise_sparse::android::write(&mut partition_image(), &mut image).unwrap();
    let write = |bytes| reply(device.sink.write_sparse_volume(buffer(bytes)));
    let writes = device.disk.writes();
    assert_eq!([write(&image[1..]), write(&image[..image.len() - 1])], [Err(Status::IO); 2]);
    assert_eq!(device.disk.writes(), writes);
    assert_eq!(write(&image), Ok(()));
    assert_installed(&device);
}

#[test]
fn initialising_empties_the_slots_and_volumes_and_always_leaves_a_boot() {
    let manager = |device: &Device| {
        let (manager, server) = cerise_fidl::create_proxy::<DynamicDataSinkMarker>().unwrap();
        device.paver.find_partition_table_manager(server).unwrap();
        manager
    };
    let device = Device::new();
    assert_eq!(reply(manager(&device).initialize_partition_tables()), Status::BAD_STATE);
    reply(device.slots.set_one_shot_recovery()).unwrap();
    assert_eq!(reply(device.slots.flush()), Status::OK);

    let (device, mut image) = (device.reboot(), Vec::new());
    let manager = manager(&device);
    cerise_sparse::android::write(&mut partition_image(), &mut image).unwrap();
    assert_eq!(reply(manager.write_sparse_volume(buffer(&image))), Ok(()));
    assert_eq!(reply(manager.initialize_partition_tables()), Status::OK);
    assert!(Fvm::open(device.partition(Role::Fvm)).is_err());
    let zbi = reply(manager.read_asset(Configuration::A, Asset::Kernel)).unwrap();
    assert!(contents(zbi) == vec![0; PARTITION_BYTES]);
    device.disk.for_each_crash(|mut crash| {
        assert_eq!(power_on(&mut crash.disk).unwrap().system.skipped, [], "{}", crash.label);
    });
    assert_eq!(device.reboot().running.slot, Some(cerise_abr::Slot::R));
}
