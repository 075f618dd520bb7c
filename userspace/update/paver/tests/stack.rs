//! The paver, the partition server and a disk, each on its own thread and joined only by FIDL.
#![cfg(test)]

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::time::Duration;

use cerise_abr::{Mirrored, Slot};
use cerise_block::{BlockDevice, FileDisk};
use cerise_block_fidl::BlockServer;
use cerise_component::{Namespace, Outgoing};
use cerise_disk::{Factory, FirstStage, SignedImage, Sizes};
use cerise_fidl::create_proxy;
use cerise_fidl_component::fuchsia_boot::{ArgumentsRequest, ArgumentsRequestStream};
use cerise_fidl_health::{ComponentOtaHealthCheckMarker, HealthStatus};
use cerise_fidl_paver::cerise_trust::{ReleasesMarker, TufFloorsMarker};
use cerise_fidl_paver::fuchsia_paver::*;
use cerise_fidl_storage::cerise_block::*;
use cerise_gpt::{PartitionTable, Role};
use cerise_paver::Image;
use cerise_zx::{Channel, Status};

const MIB: u64 = 1 << 20;
const SIZES: Sizes = Sizes { slot_bytes: MIB, recovery_bytes: MIB, volume_bytes: 2 * MIB };

fn reply<T>(call: impl Future<Output = Result<T, cerise_fidl::Error>>) -> T {
    cerise_zx::block_on(cerise_zx::timeout(Duration::from_secs(60), call)).unwrap().unwrap()
}

fn factory_disk() -> File {
    let file = tempfile::tempfile().unwrap();
    file.set_len(SIZES.disk_bytes().unwrap()).unwrap();
    let factory = Factory {
        sizes: SIZES,
        first_stage: &FirstStage { boot_code: [0; 440], program: vec![1] },
        loader: &[2],
        system: &SignedImage { zbi: vec![3], vbmeta: vec![4] },
        recovery: None,
    };
    factory.write(device(&file)).unwrap();
    file
}

fn device(file: &File) -> FileDisk {
    FileDisk::new(file.try_clone().unwrap()).unwrap()
}

/// Returns the program's outgoing directory.
fn start<F: Future>(program: impl FnOnce(Channel) -> F + Send + 'static) -> Channel {
    let (client, server) = Channel::create().unwrap();
    std::thread::spawn(move || drop(cerise_zx::block_on(program(server))));
    client
}

fn namespace(outgoing: Channel) -> Namespace {
    Namespace::new([("/".into(), outgoing)])
}

fn start_gpt(file: &File) -> Channel {
    let disk = device(file);
    let driver = start(|outgoing| {
        let server = BlockServer::new(disk);
        Outgoing::new().protocol(move |stream| server.serve(stream)).serve(outgoing)
    });
    start(|outgoing| gpt::serve(namespace(driver), outgoing))
}

async fn serve_arguments(mut stream: ArgumentsRequestStream) -> Result<(), cerise_fidl::Error> {
    while let Some(Ok(ArgumentsRequest::GetString { key, responder })) = stream.next().await {
        responder.send((key == Slot::BOOT_ARGUMENT).then_some("_a"))?;
    }
    Ok(())
}

#[test]
fn a_partition_is_confined_and_the_first_stage_is_out_of_reach() {
    let gpt = namespace(start_gpt(&factory_disk()));
    let open = |name| {
        let (session, server) = create_proxy::<BlockMarker>().unwrap();
        reply(gpt.connect::<BootPartitionsMarker>().unwrap().open(name, server)).map(|()| session)
    };
    for name in ["first_stage", "zircon_c", ""] {
        assert_eq!(open(name).err(), Some(PartitionFailure::NotFound));
    }
    let session = open("zircon_b").unwrap();
    session.attach(cerise_zx::Vmo::create(512).unwrap()).unwrap();
    assert_eq!(reply(session.write(MIB - 512, 512)), Ok(()));
    assert_eq!(reply(session.write(MIB, 512)), Err(BlockFailure::OutOfRange));
}

#[test]
fn a_damaged_table_is_repaired_and_a_grown_disk_is_used() {
    for (damage_offset, growth) in [(600, 0), (SIZES.disk_bytes().unwrap() - 500, 8 * MIB)] {
        let file = factory_disk();
        file.write_all_at(b"?", damage_offset).unwrap();
        file.set_len(SIZES.disk_bytes().unwrap() + growth).unwrap();
        let volumes = namespace(start_gpt(&file)).connect::<VolumePartitionMarker>().unwrap();
        let (session, server) = create_proxy::<BlockMarker>().unwrap();
        assert_eq!(reply(volumes.open(server)), Ok(()));
        assert_eq!(reply(session.get_info()), (512, SIZES.volume_bytes + growth));
        assert_eq!(PartitionTable::read(&mut device(&file)).unwrap().damaged_copy(), None);
    }
}

#[test]
fn the_paver_takes_the_volumes_from_whoever_was_serving_them() {
    let gpt = namespace(start_gpt(&factory_disk()));
    let (boot, volumes) =
        (gpt.connect::<BootPartitionsMarker>(), gpt.connect::<VolumePartitionMarker>());
    let [(old, old_end), (slot, slot_end), (paved, paved_end)] =
        [(); 3].map(|()| create_proxy::<BlockMarker>().unwrap());
    let write = |session: &BlockProxy| {
        session.attach(cerise_zx::Vmo::create(512).unwrap()).unwrap();
        reply(session.write(0, 512))
    };
    let boot = boot.unwrap();
    reply(volumes.unwrap().open(old_end)).unwrap();
    reply(boot.open("zircon_b", slot_end)).unwrap();
    assert_eq!(write(&old), Ok(()));
    reply(boot.open("fvm", paved_end)).unwrap();
    assert_eq!([&old, &slot, &paved].map(write), [Err(BlockFailure::Io), Ok(()), Ok(())]);
}

#[test]
fn a_lost_partition_is_put_back() {
    let file = factory_disk();
    let mut partitions = PartitionTable::read(&mut device(&file)).unwrap().partitions().to_vec();
    partitions.pop();
    PartitionTable::create(&mut device(&file), &[0; 440], Default::default(), &partitions).unwrap();
    let boot = namespace(start_gpt(&file)).connect::<BootPartitionsMarker>().unwrap();
    let open = || reply(boot.open("fvm", create_proxy::<BlockMarker>().unwrap().1));
    assert_eq!(open(), Err(PartitionFailure::NotFound));
    assert_eq!(reply(boot.complete()), Ok(()));
    assert_eq!(open(), Ok(()));
}

#[test]
fn a_client_s_writes_reach_the_disk() {
    let file = factory_disk();
    let gpt = start_gpt(&file);
    let services = start(|outgoing| {
        let gpt = namespace(gpt);
        let forward = move |stream: BootPartitionsRequestStream| forward(stream, gpt.clone());
        Outgoing::new().protocol(forward).protocol(serve_arguments).serve(outgoing)
    });
    let paver = namespace(start(|outgoing| paver::serve(namespace(services), outgoing)));

    let (sink, sink_end) = create_proxy::<DataSinkMarker>().unwrap();
    let (slots, slots_end) = create_proxy::<BootManagerMarker>().unwrap();
    let finder = paver.connect::<PaverMarker>().unwrap();
    finder.find_data_sink(sink_end).unwrap();
    finder.find_boot_manager(slots_end).unwrap();
    let image = Image::from_bytes(&[9; 512]).unwrap().into();
    let written = reply(sink.write_asset(Configuration::B, Asset::VerifiedBootMetadata, image));
    let activated = reply(slots.set_configuration_active(Configuration::B));
    assert_eq!([written, activated, reply(slots.flush())], [Status::OK; 3]);
    assert_eq!(reply(slots.query_current_configuration()), Ok(Configuration::A));
    assert_eq!(
        reply(paver.connect::<ReleasesMarker>().unwrap().stage(Configuration::B, "2")),
        Ok(())
    );
    assert_eq!(reply(paver.connect::<TufFloorsMarker>().unwrap().get()).unwrap().root_version, 0);
    let health = paver.connect::<ComponentOtaHealthCheckMarker>().unwrap();
    assert_eq!(reply(health.get_health_status()), HealthStatus::Healthy);

    let table = PartitionTable::read(&mut device(&file)).unwrap();
    let partition = |role| table.open(device(&file), role).unwrap();
    let mut sector = [0; 512];
    partition(Role::Vbmeta(Slot::B)).read_at(0, &mut sector).unwrap();
    assert_eq!(sector, [9; 512]);
    let record = cerise_abr::load(&mut Mirrored(partition(Role::DurableBoot))).unwrap();
    assert_eq!(record.active_slot(), Slot::B);
}

/// Stands in for the component manager's route.
async fn forward(
    mut stream: BootPartitionsRequestStream,
    gpt: Namespace,
) -> Result<(), cerise_fidl::Error> {
    let partitions = gpt.connect::<BootPartitionsMarker>().unwrap();
    while let Some(Ok(BootPartitionsRequest::Open { name, session, responder })) =
        stream.next().await
    {
        responder.send(partitions.open(&name, session).await?)?;
    }
    Ok(())
}
