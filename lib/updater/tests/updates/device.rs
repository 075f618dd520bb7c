//! A device that boots, on a thread that takes all its tasks with it when the boot ends.

use std::rc::Rc;
use std::time::Duration;

use cerise_abr::{Mirrored, OneShot, Record, Slot};
use cerise_block::{BlockDevice, BlockError, Geometry, MemoryDisk};
use cerise_boot::Outcome;
use cerise_component::{Namespace, Outgoing};
use cerise_disk::{Factory, FirstStage, Sizes};
use cerise_gpt::{PartitionTable, Role};
use cerise_paver::{Paver, Running, Server, WholeDisk};
use cerise_test_support::CrashDisk;
use cerise_updater::{CommitPolicy, Committer, RunningRelease, Updater};
use cerise_vfs::{BytesFile, Directory, MemoryDirectory, Node, client};
use cerise_watch::Watched;
use cerise_zx::Channel;

use crate::releases::{self, BOARD, EPOCH, Release, packages_of};
use crate::services::{self, Shared, World};

const HISTORY: &str = "history.1";

/// What lasts from one boot to the next.
#[derive(Clone)]
pub struct Device {
    pub disk: MemoryDisk,
    pub history: Option<Vec<u8>>,
    pub world: World,
    pub health_time_limit_ms: u32,
}

/// A running device.
pub struct System {
    pub slot: Slot,
    pub release: u8,
    pub namespace: Namespace,
    pub world: Shared,
    pub disk: CrashDisk,
    /// The history file and the events, as they stood at each flush of the disk.
    pub at_flush: Rc<Watched<Vec<Moment>>>,
}

pub type Moment = (Option<Vec<u8>>, Vec<String>);

impl Device {
    /// Runs release 1, and is offered release 2.
    pub fn new() -> Self {
        let sizes = Sizes { slot_bytes: 1, recovery_bytes: 1, volume_bytes: 1 };
        let mut disk = MemoryDisk::new(sizes.disk_bytes().unwrap());
        let first_stage = &FirstStage { boot_code: [0; 440], program: vec![0] };
        let (loader, system) = (&releases::loader(1), releases::system(1));
        Factory { sizes, first_stage, loader, system, recovery: Some(system) }
            .write(&mut disk)
            .unwrap();
        let store = packages_of(1).into();
        let world =
            World { offered: Release::new(2), store, capacity_bytes: 10_000, ..World::default() };
        Self { disk, history: None, world, health_time_limit_ms: 60_000 }
    }

    /// Runs the loader alone, as if the system then crashed.
    pub fn power_on(&mut self) -> Outcome {
        cerise_boot::power_on(&mut self.disk, &mut vec![0; 1 << 16]).unwrap()
    }

    pub fn request_recovery(&mut self) {
        let request = |record: &mut Record| {
            record.set_one_shot(OneShot::Recovery);
            Ok(())
        };
        cerise_abr::update(&mut Mirrored(self.partition(Role::DurableBoot)), request).unwrap();
    }

    /// The release whose ZBI and vbmeta the slot holds.
    pub fn release_in(&mut self, slot: Slot) -> Option<u8> {
        (1..=releases::NEW_RECOVERY).find(|&number| {
            let images = releases::system(number);
            self.holds(Role::Zbi(slot), &images.zbi)
                && self.holds(Role::Vbmeta(slot), &images.vbmeta)
        })
    }

    pub fn holds(&mut self, role: Role, image: &[u8]) -> bool {
        let mut start = vec![0; image.len().next_multiple_of(512)];
        self.partition(role).read_at(0, &mut start).unwrap();
        start.starts_with(image)
    }

    pub fn partition(&mut self, role: Role) -> impl BlockDevice {
        PartitionTable::read(&mut self.disk).unwrap().open(&mut self.disk, role).unwrap()
    }

    /// Boots, runs `test`, and cuts the power.
    pub fn boot<R: Send>(&mut self, test: impl AsyncFnOnce(&System) -> R + Send) -> R {
        let run =
            || cerise_zx::block_on(cerise_zx::timeout(Duration::from_secs(120), self.run(test)));
        std::thread::scope(|scope| scope.spawn(run).join())
            .expect("the test passes")
            .expect("the test ends in time")
    }

    async fn run<R>(&mut self, test: impl AsyncFnOnce(&System) -> R) -> R {
        let Outcome { loader, system } = self.power_on();
        let (slot, release) = (system.slot, self.release_in(system.slot).unwrap());
        let world =
            Rc::new(Watched::new(World { events: vec![], retained: vec![], ..self.world.clone() }));
        let (disk, data, at_flush) =
            (CrashDisk::new(self.disk.clone()), MemoryDirectory::new(1 << 20), Rc::default());
        let observed = ObservedDisk {
            disk: disk.clone(),
            data: data.clone(),
            world: world.clone(),
            at_flush: Rc::clone(&at_flush),
        };
        let running = Running { slot: Some(slot), loader: Some(loader.slot) };
        let paver = Server::new(Paver::new(WholeDisk::new(observed).unwrap(), running));
        let notes = paver.clone();
        let policy = format!(
            r#"{{"health_checks":["netstack"],"time_limit_ms":{},"retry_delay_ms":0}}"#,
            self.health_time_limit_ms
        );
        let text = |text: String| Node::file(BytesFile::new(text.into_bytes()));

        let [(root, root_end), (programs, programs_end)] =
            [(); 2].map(|()| Channel::create().unwrap());
        let programs = Namespace::new([("/".into(), programs)]);
        let mut outgoing = services::publish(Outgoing::new(), &world, release)
            .protocol(move |stream| paver.clone().serve_paver(stream))
            .protocol(move |stream| notes.clone().serve_releases(stream))
            .directory("data", data.clone())
            .node("config/data/committer.json", text(policy))
            .node("config/build-info/version", text(release.to_string()))
            .node("config/build-info/board", text(BOARD.into()))
            .node("config/build-info/epoch", text(EPOCH.to_string()));
        for name in [
            "fuchsia.update.installer.Installer",
            "fuchsia.update.CommitStatusProvider",
            "cerise.system.Status",
        ] {
            let programs = programs.clone();
            let forward = move |channel| programs.connect_channel(name, channel).unwrap();
            outgoing = outgoing.node(&format!("svc/{name}"), Node::service(forward));
        }
        cerise_zx::spawn(async { outgoing.serve(root_end).await.unwrap() });
        let namespace = Namespace::new([("/".into(), root)]);
        if let Some(history) = &self.history {
            let data = namespace.open_directory("/data", cerise_vfs::Flags::READ_WRITE).unwrap();
            client::write_file(&data, HISTORY, history).await.unwrap();
        }
        start_programs(namespace.clone(), world.clone(), programs_end).await;

        let system = System { slot, release, namespace, world, disk, at_flush };
        let result = test(&system).await;
        (self.disk, self.history, self.world) =
            (system.disk.snapshot(), history_in(&data), system.world.read(World::clone));
        result
    }
}

async fn start_programs(namespace: Namespace, world: Shared, channel: Channel) {
    let release = RunningRelease::read(&namespace).await.unwrap();
    let policy = CommitPolicy::read(&namespace).await.unwrap();
    let committer = Committer::new(namespace.clone(), &release, policy).unwrap();
    let updater = Updater::new(namespace, release).await;
    let power = world.clone();
    cerise_zx::spawn(updater.clone().reboot_through(async move || {
        services::record(&power, "reboot to update".into());
        Ok(())
    }));
    let (provider, status) = (committer.clone(), committer.clone());
    let outgoing = Outgoing::new()
        .protocol(move |stream| updater.clone().serve(stream))
        .protocol(move |stream| provider.clone().serve_commit_status(stream))
        .protocol(move |stream| status.clone().serve_status(stream));
    cerise_zx::spawn(async { outgoing.serve(channel).await.unwrap() });
    cerise_zx::spawn(async move {
        committer.run(|line| services::record(&world, line.into())).await.unwrap();
    });
}

fn history_in(data: &MemoryDirectory) -> Option<Vec<u8>> {
    let Node::File(file) = data.lookup(HISTORY).ok()? else { return None };
    let mut bytes = vec![0; file.size().unwrap() as usize];
    file.read_at(0, &mut bytes).unwrap();
    Some(bytes)
}

struct ObservedDisk {
    disk: CrashDisk,
    data: Rc<MemoryDirectory>,
    world: Shared,
    at_flush: Rc<Watched<Vec<Moment>>>,
}

impl BlockDevice for ObservedDisk {
    fn geometry(&self) -> Geometry {
        self.disk.geometry()
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.disk.read_at(offset, buffer)
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), BlockError> {
        self.disk.write_at(offset, data)
    }

    fn flush(&mut self) -> Result<(), BlockError> {
        let moment = (history_in(&self.data), self.world.read(|world| world.events.clone()));
        self.at_flush.update(|moments| moments.push(moment));
        self.disk.flush()
    }
}
