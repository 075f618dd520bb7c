use cerise_abr::Slot;
use cerise_block::BlockDevice;
use cerise_fidl_paver::fuchsia_paver::Configuration::{A, B, Recovery};
use cerise_fidl_paver::fuchsia_paver::WriteFirmwareResult as Written;
use cerise_gpt::{LoaderSlot, Role};
use cerise_zx::Status;

use crate::device::*;

/// Enough boots for any trial to end. Gives the slot and the loader that remain.
fn settle(mut device: Device) -> (Slot, LoaderSlot) {
    for _ in 0..8 {
        device = device.reboot();
    }
    (device.running.slot.unwrap(), device.running.loader.unwrap())
}

#[test]
fn loaders_take_turns_as_releases_commit() {
    let mut device = Device::new();
    for (slot, release, partition) in [(B, 2, LoaderSlot::B), (A, 3, LoaderSlot::A)] {
        device.install(slot, release);
        let read = |slot| contents(reply(device.sink.read_firmware(slot, "")).unwrap());
        assert_eq!(read(slot), loader(release));
        assert_eq!(read(if slot == A { B } else { A }), loader(release - 1));
        device = device.reboot();
        assert_eq!(device.running.loader, Some(partition));
        device.set(device.slots.set_configuration_healthy(slot));
    }
    assert_eq!(settle(device), (Slot::A, LoaderSlot::A));
}

#[test]
fn a_loader_does_not_run_before_its_slot_is_active() {
    let device = Device::new();
    assert_eq!(device.write_loader(B, &loader(2)), Written::Status(Status::OK));
    assert_eq!(device.reboot().running.loader, Some(LoaderSlot::A));
}

#[test]
fn a_loader_leaves_with_its_release() {
    let device = Device::new();
    device.install(B, 2);
    let device = device.reboot();
    assert_eq!(device.write_loader(A, &loader(3)), Written::Status(Status::BAD_STATE));
    device.set(device.slots.set_configuration_unbootable(B));
    let running = device.reboot().running;
    assert_eq!((running.slot, running.loader), (Some(Slot::A), Some(LoaderSlot::A)));
}

#[test]
fn a_loader_that_hangs_is_not_confirmed_by_a_commit_under_the_old_one() {
    let device = Device::new();
    device.install(B, 1);
    assert_eq!(device.write_loader(B, &loader(2)), Written::Status(Status::OK));
    let mut disk = device.disk.clone();
    let table = cerise_gpt::PartitionTable::read(&mut disk).unwrap();
    for _ in 0..cerise_abr::MAX_TRIES {
        let started = cerise_boot::choose_loader(&mut disk, &table, &mut [0; 8192], |_| true);
        assert_eq!(started.unwrap().slot, LoaderSlot::B);
    }
    let device = device.reboot();
    device.set(device.slots.set_configuration_healthy(B));
    assert_eq!(settle(device), (Slot::B, LoaderSlot::A));
}

#[test]
fn the_only_sound_loader_is_never_overwritten() {
    let device = Device::new();
    device.partition(Role::Loader(LoaderSlot::A)).write_at(4096, &[9; 512]).unwrap();
    let device = device.reboot();
    device.install(B, 2);
    assert_eq!(device.reboot().running.loader, Some(LoaderSlot::A));
}

#[test]
fn identical_damaged_and_unknown_firmware_is_not_written() {
    let device = Device::new();
    let writes = device.disk.writes();
    assert_eq!(device.write_loader(B, &loader(1)), Written::Status(Status::OK));
    assert_eq!(device.write_loader(B, &loader(2)[..4500]), Written::Status(Status::BAD_STATE));
    assert_eq!(device.write_loader(Recovery, &loader(2)), Written::Unsupported(true));
    let unknown = reply(device.sink.write_firmware(B, "modem", buffer(&loader(2))));
    assert_eq!(unknown, Written::Unsupported(true));
    assert_eq!(reply(device.sink.read_firmware(B, "modem")).unwrap_err(), Status::NOT_SUPPORTED);
    assert_eq!(device.disk.writes(), writes);
}
