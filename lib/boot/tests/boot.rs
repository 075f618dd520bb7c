#![cfg(test)]

use std::sync::LazyLock;

use cerise_abr::{MAX_TRIES, Mirrored, OneShot, Slot, SlotState, UnbootableReason};
use cerise_block::{BlockDevice, MemoryDisk, Window};
use cerise_boot::*;
use cerise_disk::{BootKey, Factory, FirstStage, SignedImage, Sizes};
use cerise_gpt::{LoaderSlot, PartitionTable, Role};
use cerise_trust::{
    FailedTrial, LoaderChoice, LoaderTrial, Record, Releases, Rollback, Staged, TrustError,
};
use cerise_vbmeta::VbmetaError;
use cerise_zbi::{CrashLog, MemoryKind, MemoryRange, Zbi, ZbiBuilder};

static KEY: LazyLock<BootKey> = LazyLock::new(|| BootKey::from_seed([1; 32]).unwrap());
static OTHER_KEY: LazyLock<BootKey> = LazyLock::new(|| BootKey::from_seed([2; 32]).unwrap());

fn zbi(reserve_bytes: u64) -> Vec<u8> {
    let mut zbi = ZbiBuilder::new().unwrap();
    zbi.push_kernel(0x10_0050, reserve_bytes, b"kernel").unwrap();
    zbi.push_argument(Slot::BOOT_ARGUMENT, "_forged").unwrap();
    zbi.finish()
}

fn signed(rollback_index: u64) -> SignedImage {
    KEY.sign(zbi(0), rollback_index).unwrap()
}

fn loader(key: &BootKey) -> Vec<u8> {
    LoaderHeader::build_image(16 << 20..17 << 20, (16 << 20) + 4096, &[key.id()], b"code").unwrap()
}

struct Machine(MemoryDisk);

impl Machine {
    fn new() -> Self {
        let sizes = Sizes::with_volume(1);
        let mut disk = MemoryDisk::new(sizes.disk_bytes().unwrap());
        let first_stage = &FirstStage { boot_code: [0; 440], program: vec![0] };
        let (loader, system) = (&loader(&KEY), &signed(1));
        let factory = Factory { sizes, first_stage, loader, system, recovery: Some(system) };
        factory.write(&mut disk).unwrap();
        Self(disk)
    }

    fn partition(&mut self, role: Role) -> Window<&mut MemoryDisk> {
        PartitionTable::read(&mut self.0).unwrap().open(&mut self.0, role).unwrap()
    }

    fn write(&mut self, role: Role, image: &[u8]) {
        let blocks = [image, &vec![0; 512 - image.len() % 512]].concat();
        self.partition(role).write_at(0, &blocks).unwrap();
    }

    fn flip_bit(&mut self, role: Role, at: usize) {
        let mut blocks = [0; 8192];
        self.partition(role).read_at(0, &mut blocks).unwrap();
        blocks[at] ^= 1;
        self.partition(role).write_at(0, &blocks).unwrap();
    }

    fn record<T>(&mut self, change: impl FnOnce(&mut cerise_abr::Record) -> T) -> T {
        let storage = &mut Mirrored(self.partition(Role::DurableBoot));
        cerise_abr::update(storage, |record| Ok(change(record))).unwrap()
    }

    fn install(&mut self, slot: Slot, image: &SignedImage) {
        self.write(Role::Zbi(slot), &image.zbi);
        self.write(Role::Vbmeta(slot), &image.vbmeta);
        self.record(|record| record.mark_active(slot)).unwrap();
    }

    fn try_loader(&mut self, image: &[u8]) {
        self.write(Role::Loader(LoaderSlot::B), image);
        LoaderChoice::update(&mut self.partition(Role::DurableBoot), |choice| {
            Ok::<_, TrustError>(choice.trial.replace(LoaderTrial::new(Slot::B)))
        })
        .unwrap();
    }

    fn power_on(&mut self) -> Result<Outcome, BootError> {
        power_on(&mut self.0, &mut vec![0; 1 << 16])
    }

    fn boot(&mut self) -> System {
        self.power_on().unwrap().system
    }

    /// A boot after a reset, which leaves `log` in RAM.
    fn restart(&mut self, log: &mut CrashLog, has_watchdog_fired: bool) -> Slot {
        let last = log.clone();
        let crash = Crash::of_last_boot(&last, has_watchdog_fired);
        crash.inspect(|crash| crash.record(self.partition(Role::DurableBoot)));
        let System { slot, state, .. } = self.boot();
        *log = next_crash_log(slot, state, crash);
        slot
    }

    fn failure(&mut self, slot: Slot) -> String {
        let releases = Releases::load(&mut self.partition(Role::DurableBoot)).unwrap();
        releases.failure(slot).unwrap().into()
    }
}

#[test]
fn a_committed_slot_boots_without_a_write() {
    let mut machine = Machine::new();
    assert_eq!(machine.boot().slot, Slot::A);
    let before = machine.0.clone();
    assert_eq!(machine.boot().state, SlotState::Successful);
    assert_eq!(machine.0, before);
}

#[test]
fn a_slot_that_fails_verification_is_set_aside_with_its_cause() {
    let flipped = |bytes: &[u8], at: usize| {
        let mut bytes = bytes.to_vec();
        bytes[at] ^= 1;
        bytes
    };
    let good = signed(1);
    let blank = vec![0; 512];
    for (image, cause) in [
        (SignedImage { zbi: flipped(&good.zbi, 82), ..good.clone() }, SlotError::DigestMismatch),
        (
            SignedImage { vbmeta: flipped(&good.vbmeta, 300), ..good.clone() },
            VbmetaError::SignatureMismatch.into(),
        ),
        (SignedImage { vbmeta: blank, ..good.clone() }, VbmetaError::NotVbmeta.into()),
        (OTHER_KEY.sign(zbi(0), 1).unwrap(), SlotError::UntrustedKey(OTHER_KEY.id())),
        (KEY.sign(zbi(15 << 20), 1).unwrap(), SlotError::KernelMisplaced),
        (KEY.sign(vec![0; 1 << 16], 1).unwrap(), SlotError::ZbiTooLarge(1 << 16)),
        (signed(0), SlotError::RolledBack { index: 0, floor: 1 }),
    ] {
        let mut machine = Machine::new();
        machine.boot();
        machine.install(Slot::B, &image);
        let system = machine.boot();
        assert_eq!((system.slot, system.skipped), (Slot::A, vec![(Slot::B, cause)]));
        assert!(machine.failure(Slot::B).ends_with(&cause.to_string()));
        let state = machine.record(|record| record.state(Slot::B));
        assert_eq!(state, SlotState::Unbootable(UnbootableReason::VERIFICATION_FAILURE));
    }
}

#[test]
fn recovery_is_the_last_resort_and_a_broken_one_traps_nothing() {
    let mut machine = Machine::new();
    machine.flip_bit(Role::Zbi(Slot::R), 82);
    machine.record(|record| record.set_one_shot(OneShot::Recovery));
    assert_eq!(machine.boot().slot, Slot::A);
    machine.flip_bit(Role::Zbi(Slot::A), 82);
    assert_eq!(machine.power_on(), Err(BootError::NoSystem));
    machine.flip_bit(Role::Zbi(Slot::R), 82);
    assert_eq!(machine.boot().slot, Slot::R);
}

#[test]
fn only_a_commit_raises_the_rollback_floor_and_never_against_recovery() {
    let mut machine = Machine::new();
    machine.install(Slot::B, &signed(5));
    let slots: String = (0..8).map(|_| machine.boot().slot.to_string()).collect();
    assert_eq!(slots, "bbbbbbba");

    machine.install(Slot::B, &signed(5));
    machine.record(|record| record.mark_successful(Slot::B)).unwrap();
    assert_eq!(machine.boot().slot, Slot::B);
    machine.flip_bit(Role::Zbi(Slot::B), 82);
    let system = machine.boot();
    assert_eq!(system.skipped[1], (Slot::A, SlotError::RolledBack { index: 1, floor: 5 }));
    assert_eq!(system.slot, Slot::R);
}

#[test]
fn a_new_loader_gets_a_counted_trial() {
    let mut machine = Machine::new();
    machine.try_loader(&loader(&KEY));
    let mut start = || machine.power_on().map(|it| (it.loader.slot, it.loader.standing)).unwrap();
    for _ in 0..MAX_TRIES {
        assert_eq!(start(), (LoaderSlot::B, Standing::OnTrial));
    }
    assert_eq!(start(), (LoaderSlot::A, Standing::Established));
}

#[test]
fn a_loader_on_trial_cannot_condemn_a_slot() {
    let mut machine = Machine::new();
    machine.install(Slot::B, &signed(1));
    machine.try_loader(&loader(&OTHER_KEY));
    let Outcome { loader, system } = machine.power_on().unwrap();
    assert_eq!((loader.slot, system.slot), (LoaderSlot::A, Slot::B));
}

#[test]
fn a_damaged_loader_gives_way_to_the_other() {
    let mut machine = Machine::new();
    machine.flip_bit(Role::Loader(LoaderSlot::A), 4097);
    assert_eq!(machine.power_on().unwrap().loader.slot, LoaderSlot::B);
    machine.flip_bit(Role::Loader(LoaderSlot::B), 64);
    assert_eq!(machine.power_on(), Err(BootError::NoLoader));
}

#[test]
fn the_kernel_gets_its_image_the_memory_map_and_the_loader_s_word_on_the_slot() {
    let (mut memory, mut kernel) = (vec![0; 1 << 16], vec![0; 4096]);
    power_on(&mut Machine::new().0, &mut memory).unwrap();
    let map = [MemoryRange { address: 0, size_bytes: 1 << 27, kind: MemoryKind::Ram }; 128];
    assert_eq!(hand_off(&mut memory, &mut kernel, &map, Slot::A, LoaderSlot::B), Ok(0x10_0050));
    assert_eq!(&kernel[80..86], b"kernel");
    let data = Zbi::parse(&memory).unwrap();
    assert_eq!(data.argument(Slot::BOOT_ARGUMENT), Some("_a"));
    assert_eq!(data.argument(LOADER_ARGUMENT), Some("bootloader_b"));
    assert!(data.memory_map().eq(map));
}

#[test]
fn a_committed_slot_is_given_up_only_for_failed_starts_in_a_row() {
    let interruptions: [fn(&mut CrashLog); 3] = [
        CrashLog::erase,
        |_reset_button| {},
        |log| {
            log.mark_stable();
            log.set_cause("a crash after weeks");
        },
    ];
    let (mut machine, mut log) = (Machine::new(), CrashLog::new(0, 0));
    machine.boot();
    let before = machine.0.clone();
    for interrupt in interruptions {
        for _ in 1..MAX_TRIES {
            log.set_cause("no volume");
            assert_eq!(machine.restart(&mut log, false), Slot::A);
        }
        interrupt(&mut log);
        assert_eq!(machine.restart(&mut log, false), Slot::A);
    }
    assert_eq!(machine.0, before);

    let hangs: String = (0..9).map(|_| machine.restart(&mut log, true).to_string()).collect();
    assert_eq!(hangs, "aaaaaarrr");
    assert!(machine.failure(Slot::A).starts_with("it failed to start 7 times in a row: it hung"));
}

#[test]
fn the_console_of_a_failed_trial_is_kept_for_that_failure_alone() {
    let (mut machine, mut log) = (Machine::new(), CrashLog::new(Slot::B as u8, 0));
    machine.install(Slot::B, &signed(1));
    let durable_boot = &mut machine.partition(Role::DurableBoot);
    Releases::update(durable_boot, |releases| {
        *releases.staged_mut(Slot::B).unwrap() = Some(Staged { version: "2".into() });
        Ok::<_, TrustError>(())
    })
    .unwrap();
    log.set_cause("a panic");
    let crash = Crash::of_last_boot(&log, false).unwrap();
    crash.with_console(b"last \xffwords\n").record(&mut *durable_boot);

    let mut kept_for = |version: &str, cause: &str| {
        let rollback = Rollback { version: version.into(), cause: cause.into(), tries_spent: 7 };
        FailedTrial::load(durable_boot).unwrap().log_of(&rollback)
    };
    assert_eq!(kept_for("2", "a panic").unwrap(), "last words\n");
    assert_eq!([kept_for("3", "a panic"), kept_for("2", "a hang")], [None, None]);
}

#[test]
fn failures_on_trial_are_noted_and_do_not_count_after_the_commit() {
    let (mut machine, mut log) = (Machine::new(), CrashLog::new(0, 0));
    machine.install(Slot::B, &signed(1));
    for _ in 0..MAX_TRIES {
        assert_eq!(machine.restart(&mut log, false), Slot::B);
        log.set_cause("a panic");
    }
    assert_eq!(machine.failure(Slot::B), "a panic");
    machine.record(|record| record.mark_successful_on_last_try(Slot::B)).unwrap();
    assert_eq!(machine.restart(&mut log, false), Slot::B);
}
