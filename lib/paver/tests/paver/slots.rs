use cerise_abr::Slot;
use cerise_fidl_paver::fuchsia_paver::Configuration::{A, B, Recovery};
use cerise_fidl_paver::fuchsia_paver::ConfigurationStatus::{Healthy, Pending, Unbootable};
use cerise_fidl_paver::fuchsia_paver::*;
use cerise_paver::Running;
use cerise_zx::Status;

use crate::device::*;

type Details = (ConfigurationStatus, Option<u8>, Option<UnbootableReason>);

fn details(device: &Device, slot: Configuration) -> Details {
    let found = reply(device.slots.query_configuration_status_and_boot_attempts(slot)).unwrap();
    assert_eq!(reply(device.slots.query_configuration_status(slot)).ok(), found.status);
    (found.status.unwrap(), found.boot_attempts, found.unbootable_reason)
}

fn on_last_try() -> Device {
    let mut device = Device::new();
    device.install(B, 1);
    assert_eq!(details(&device, A), (Healthy, None, None));
    for attempts in 0..MAX_PENDING_BOOT_ATTEMPTS {
        assert_eq!(details(&device, B), (Pending, Some(attempts), None));
        device = device.reboot();
    }
    assert_eq!(details(&device, B), (Pending, Some(7), None));
    device
}

#[test]
fn a_slot_can_commit_on_its_last_try() {
    let device = on_last_try();
    assert_eq!(reply(device.slots.query_current_configuration()), Ok(B));
    assert_eq!(reply(device.slots.query_active_configuration()), Ok(A));
    device.set(device.slots.set_configuration_healthy(B));
    assert_eq!(details(&device, A), (Pending, Some(0), None));
    assert_eq!(details(&device.reboot(), B), (Healthy, None, None));
}

#[test]
fn a_last_try_can_be_given_up() {
    let device = on_last_try();
    device.set(device.slots.set_configuration_unbootable(B));
    assert_eq!(details(&device, B), (Unbootable, None, Some(UnbootableReason::OsRequested)));
}

#[test]
fn a_slot_out_of_tries_keeps_its_reason_and_cannot_commit() {
    let device = on_last_try().reboot();
    device.set(device.slots.set_configuration_unbootable(B));
    assert_eq!(details(&device, B), (Unbootable, None, Some(UnbootableReason::NoMoreTries)));
    assert_eq!(reply(device.slots.set_configuration_healthy(B)), Status::INVALID_ARGS);
    assert_eq!(reply(device.slots.query_configuration_last_set_active()), Ok(B));
}

#[test]
fn changes_are_private_until_flushed_and_then_build_on_each_other() {
    let device = Device::new();
    let (other, writes) = (boot_manager(&device.paver), device.disk.writes());
    assert_eq!(reply(other.set_configuration_active(B)), Status::OK);
    assert_eq!(reply(other.query_active_configuration()), Ok(B));
    assert_eq!(reply(device.slots.query_active_configuration()), Ok(A));
    assert_eq!(device.disk.writes(), writes);

    device.set(device.slots.set_configuration_unbootable(A));
    assert_eq!(reply(device.slots.query_active_configuration()), Err(Status::NOT_SUPPORTED));
    assert_eq!(reply(other.flush()), Status::OK);
    assert_eq!([details(&device, A).0, details(&device, B).0], [Unbootable, Pending]);
}

#[test]
fn a_failed_flush_of_the_images_holds_the_slot_back() {
    let device = Device::new();
    assert_eq!(device.write_asset(B, Asset::Kernel, &system(1).zbi), Status::OK);
    assert_eq!(reply(device.slots.set_configuration_active(B)), Status::OK);
    device.disk.fail_once_after(0);
    assert_eq!(reply(device.slots.flush()), Status::IO);
    assert_eq!(reply(device.slots.query_active_configuration()), Ok(A));
}

#[test]
fn recovery_is_reached_for_one_boot_and_has_no_state() {
    let device = Device::new();
    assert_eq!(reply(device.slots.set_one_shot_recovery()), Ok(()));
    assert_eq!(reply(device.slots.flush()), Status::OK);
    let device = device.reboot();
    let slots = &device.slots;
    assert_eq!(reply(slots.query_current_configuration()), Ok(Recovery));
    assert_eq!(reply(slots.query_configuration_status(Recovery)), Err(Status::INVALID_ARGS));
    assert_eq!(reply(slots.set_configuration_active(Recovery)), Status::INVALID_ARGS);
    assert_eq!(reply(slots.set_configuration_healthy(Recovery)), Status::INVALID_ARGS);
    assert_eq!(reply(slots.set_configuration_unbootable(Recovery)), Status::INVALID_ARGS);
    assert_eq!(device.write_loader(B, &loader(2)), WriteFirmwareResult::Unsupported(true));
    assert_eq!(device.reboot().running.slot, Some(Slot::A));
}

#[test]
fn without_the_running_slot_there_is_no_boot_manager() {
    let device = Device::new();
    assert!(device.server.is_healthy());
    let device = Device::start(device.disk, Running::from_arguments(Some("_c"), None));
    assert_eq!(wait(device.slots.on_closed()), Status::NOT_SUPPORTED);
    assert!(!device.server.is_healthy());
}
