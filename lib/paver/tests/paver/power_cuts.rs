use cerise_abr::Slot;
use cerise_fidl_paver::fuchsia_paver::Configuration::{A, B};
use cerise_test_support::CrashState;

use crate::device::*;

/// The update brings a new loader and a new key, so a slip in their order would fail a slot.
#[test]
fn no_cut_in_an_update_or_its_commit_fails_a_slot_or_loses_the_commit() {
    let device = Device::new();
    device.install(B, 2);
    let device = device.reboot();
    device.set(device.slots.set_configuration_healthy(B));
    let committed = device.disk.flushes();
    device.set(device.slots.set_configuration_unbootable(A));

    let mut seen = Vec::new();
    device.disk.for_each_crash(|CrashState { mut disk, flushes, label }| {
        let system = power_on(&mut disk).expect(&label).system;
        assert_eq!(system.skipped, [], "{label}");
        assert!(
            system.slot == Slot::B || (system.slot == Slot::A && flushes < committed),
            "{label}"
        );
        if system.state == cerise_abr::SlotState::Successful {
            let later = (0..8).map(|_| power_on(&mut disk).unwrap().system.slot).last();
            assert_eq!(later, Some(system.slot), "{label}");
        }
        seen.push(system.slot);
    });
    assert!(seen.contains(&Slot::A) && seen.contains(&Slot::B));
}
