//! A booted device with its paver, and the releases that the tests give it.

use std::sync::LazyLock;
use std::time::Duration;

use cerise_block::{BlockDevice, MemoryDisk};
use cerise_boot::{BootError, LoaderHeader, Outcome};
use cerise_disk::{BootKey, Factory, FirstStage, SignedImage, Sizes};
use cerise_fidl::{create_proxy, create_proxy_and_stream};
use cerise_fidl_paver::fuchsia_paver::*;
use cerise_gpt::{PartitionTable, Role};
use cerise_paver::{Image, Paver, Running, Server, WholeDisk};
use cerise_test_support::CrashDisk;
use cerise_zbi::ZbiBuilder;
use cerise_zx::Status;

static KEYS: LazyLock<[BootKey; 2]> =
    LazyLock::new(|| [1, 2].map(|seed| BootKey::from_seed([seed; 32]).unwrap()));

pub const PARTITION_BYTES: usize = 1 << 20;

/// Release 1 is the factory's. The rest are signed by a key that only their own loaders trust.
pub fn system(release: u8) -> SignedImage {
    let mut zbi = ZbiBuilder::new().unwrap();
    zbi.push_kernel(0x10_0050, 0, &[release; 3000]).unwrap();
    KEYS[usize::from(release > 1)].sign(zbi.finish(), 0).unwrap()
}

pub fn loader(release: u8) -> Vec<u8> {
    let keys: Vec<_> = KEYS.iter().take(release.into()).map(BootKey::id).collect();
    let start = 16 << 20;
    LoaderHeader::build_image(start..start + 8192, start + 4096, &keys, &[release; 900]).unwrap()
}

pub fn factory_disk() -> MemoryDisk {
    let sizes = Sizes { slot_bytes: 1, recovery_bytes: 1, volume_bytes: 4 << 20 };
    let mut disk = MemoryDisk::new(sizes.disk_bytes().unwrap());
    let first_stage = &FirstStage { boot_code: [0; 440], program: vec![0] };
    let (loader, system) = (&loader(1), &system(1));
    let factory = Factory { sizes, first_stage, loader, system, recovery: Some(system) };
    factory.write(&mut disk).unwrap();
    disk
}

pub fn power_on(disk: &mut impl BlockDevice) -> Result<Outcome, BootError> {
    cerise_boot::power_on(disk, &mut vec![0; 1 << 16])
}

pub fn wait<T>(call: impl Future<Output = T>) -> T {
    cerise_zx::block_on(cerise_zx::timeout(Duration::from_secs(60), call)).expect("an answer")
}

/// The reply to a call that must get one.
pub fn reply<T>(call: impl Future<Output = Result<T, cerise_fidl::Error>>) -> T {
    wait(call).unwrap()
}

pub fn serve(connection: impl Future<Output = Result<(), cerise_fidl::Error>> + 'static) {
    cerise_zx::spawn(async { connection.await.unwrap() });
}

pub fn buffer(bytes: &[u8]) -> Buffer {
    Image::from_bytes(bytes).unwrap().into()
}

pub fn contents(buffer: Buffer) -> Vec<u8> {
    let mut bytes = vec![0; buffer.size as usize];
    buffer.vmo.read(&mut bytes, 0).unwrap();
    bytes
}

pub struct Device {
    pub disk: CrashDisk,
    pub running: Running,
    pub server: Server<WholeDisk<CrashDisk>>,
    pub paver: PaverProxy,
    pub sink: DataSinkProxy,
    pub slots: BootManagerProxy,
}

impl Device {
    pub fn new() -> Self {
        Self::boot(CrashDisk::new(factory_disk()))
    }

    pub fn boot(mut disk: CrashDisk) -> Self {
        let Outcome { loader, system } = power_on(&mut disk).unwrap();
        let loader = Role::Loader(loader.slot).name();
        Self::start(disk, Running::from_arguments(Some(system.slot.suffix()), Some(loader)))
    }

    pub fn start(disk: CrashDisk, running: Running) -> Self {
        let server = Server::new(Paver::new(WholeDisk::new(disk.clone()).unwrap(), running));
        let (paver, stream) = create_proxy_and_stream::<PaverMarker>().unwrap();
        serve(server.clone().serve_paver(stream));
        let (sink, sink_end) = create_proxy::<DataSinkMarker>().unwrap();
        paver.find_data_sink(sink_end).unwrap();
        Self { slots: boot_manager(&paver), disk, running, server, paver, sink }
    }

    pub fn reboot(self) -> Self {
        Self::boot(self.disk)
    }

    pub fn partition(&self, role: Role) -> impl BlockDevice + use<> {
        let mut disk = self.disk.clone();
        PartitionTable::read(&mut disk).unwrap().open(disk, role).unwrap()
    }

    pub fn write_asset(&self, slot: Configuration, asset: Asset, image: &[u8]) -> Status {
        reply(self.sink.write_asset(slot, asset, buffer(image)))
    }

    pub fn write_loader(&self, slot: Configuration, image: &[u8]) -> WriteFirmwareResult {
        reply(self.sink.write_firmware(slot, "", buffer(image)))
    }

    /// Leaves it to the boot manager to flush the images.
    pub fn install(&self, slot: Configuration, release: u8) {
        self.set(self.slots.set_configuration_unbootable(slot));
        let written = WriteFirmwareResult::Status(Status::OK);
        assert_eq!(self.write_loader(slot, &loader(release)), written);
        let SignedImage { zbi, vbmeta } = system(release);
        assert_eq!(self.write_asset(slot, Asset::Kernel, &zbi), Status::OK);
        assert_eq!(self.write_asset(slot, Asset::VerifiedBootMetadata, &vbmeta), Status::OK);
        self.set(self.slots.set_configuration_active(slot));
    }

    /// Flushes one change, which must succeed.
    pub fn set(&self, change: impl Future<Output = Result<Status, cerise_fidl::Error>>) {
        assert_eq!([reply(change), reply(self.slots.flush())], [Status::OK; 2]);
    }
}

pub fn boot_manager(paver: &PaverProxy) -> BootManagerProxy {
    let (slots, slots_end) = create_proxy::<BootManagerMarker>().unwrap();
    paver.find_boot_manager(slots_end).unwrap();
    slots
}
