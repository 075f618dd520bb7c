//! Updates that succeed, and how little they fetch and write.

use cerise_abr::Slot;
use cerise_fidl_update::cerise_system;
use cerise_gpt::{LoaderSlot, Role};
use cerise_update_package::UpdateMode;

use crate::client::*;
use crate::device::Device;
use crate::releases::{self, NEW_RECOVERY, Release, UPDATE_URL};
use crate::services::Health;

fn downloads(device: &Device) -> Vec<&str> {
    device.world.events.iter().filter_map(|event| event.strip_prefix("download ")).collect()
}

#[test]
fn an_update_is_staged_then_committed_then_remembered() {
    let mut device = Device::new();
    assert_eq!(device.settle().1, UpdateResult::default());
    let id = device.install();
    let events = ["collect", "download images2", "download system2", "sync", "reboot to update"];
    assert_eq!(device.world.events[0], "cerise: ready version=1 slot=a");
    assert_eq!(device.world.events[1..], events);

    for _ in 0..2 {
        let (status, result) = device.settle();
        assert_eq!(device.world.events, ["cerise: ready version=2 slot=b"]);
        assert_eq!((status.slot, status.committed), (Some(cerise_system::Slot::B), Some(true)));
        assert_eq!((status.store_used_bytes, status.last_rollback), (Some(4000), None));
        assert_eq!((result.attempt_id.as_ref(), result.state), (Some(&id), Some(State::Complete)));
        assert_eq!([result.source_version.unwrap(), result.target_version.unwrap()], ["1", "2"]);
        assert_eq!((result.bytes_downloaded, id.len()), (Some(2000), 36));
    }
}

#[test]
fn twenty_updates_fit_a_store_for_two_releases() {
    let mut device = Device::new();
    device.world.capacity_bytes = 4000;
    for (number, slot) in [2, 3, 4].into_iter().cycle().zip([Slot::A, Slot::B].repeat(10)) {
        device.world.offered = Release::new(number);
        device.boot(async |system| {
            assert_eq!(system.slot, slot);
            system.install().await
        });
    }
    let history = device.boot(async |system| {
        system.ready().await;
        system.installer().get_history().await.unwrap()
    });
    assert_eq!(history.len(), MAX_HISTORY as usize);
    assert!(history.iter().all(|result| result.state == Some(State::Complete)));
}

#[test]
fn images_that_the_idle_slot_holds_are_not_fetched() {
    let mut device = Device::new();
    device.install();
    device.world.offered = Release::new(1);
    device.install();
    assert_eq!(downloads(&device), [""; 0]);
    assert_eq!(device.settle().0.version.unwrap(), "1");
}

#[test]
fn a_new_loader_alone_copies_the_running_images() {
    let mut device = Device::new();
    device.world.offered = Release::new(1).with_loader(2);
    device.install();
    assert_eq!(downloads(&device), ["loader2"]);
    device.settle();
    let outcome = device.power_on();
    assert_eq!((outcome.system.slot, outcome.loader.slot), (Slot::B, LoaderSlot::B));
    assert!(device.holds(Role::Loader(LoaderSlot::B), &releases::loader(2)));
}

#[test]
fn firmware_that_the_device_lacks_is_passed_over() {
    let mut device = Device::new();
    let image = device.world.offered.image("modem", "image", b"modem");
    device.world.offered.update.images.firmware.insert("modem".into(), image);
    device.install();
    assert_eq!(downloads(&device), ["images2", "system2"]);
}

#[test]
fn the_running_release_completes_without_a_write_or_a_reboot() {
    let mut device = Device::new();
    device.world.offered = Release::new(1);
    device.boot(async |system| {
        system.ready().await;
        let writes = system.disk.writes();
        let started = system.start().await;
        let outcome = started.outcome().await;
        assert_eq!((outcome.state, outcome.already_running), (Some(State::Complete), Some(true)));
        assert!(!states_until(&started.monitor, State::Complete).await.contains(&State::Reboot));
        assert_eq!(system.disk.writes(), writes);
    });
    assert_eq!(device.power_on().system.slot, Slot::A);
}

#[test]
fn recovery_is_rewritten_only_after_the_commit() {
    let mut device = Device::new();
    device.world.offered = Release::new(2).with_recovery(NEW_RECOVERY);
    device.install();
    assert_eq!(device.release_in(Slot::R), Some(1));

    device.world.unavailable = Some("images5");
    let mut collected = device.clone();
    device.settle();
    assert_eq!(device.release_in(Slot::R), Some(NEW_RECOVERY));

    collected.world.store.remove("images5");
    assert_eq!(collected.settle().1.state, Some(State::Complete));
    assert_eq!(collected.release_in(Slot::R), Some(1));
    collected.world.unavailable = None;
    collected.boot(async |system| system.at_flush.wait_until(|flushes| flushes.len() >= 2).await);
    assert_eq!(collected.release_in(Slot::R), Some(NEW_RECOVERY));
}

#[test]
fn a_caller_can_keep_recovery_as_it_is() {
    let mut device = Device::new();
    device.world.offered = Release::new(2).with_recovery(NEW_RECOVERY);
    device.boot(async |system| {
        system
            .start_with(
                UPDATE_URL,
                &Options { should_write_recovery: Some(false), ..BY_USER.clone() },
            )
            .await;
        system.event("reboot to update").await;
    });
    assert_eq!(device.settle().1.state, Some(State::Complete));
    assert_eq!(device.release_in(Slot::R), Some(1));
}

#[test]
fn forced_recovery_reboots_into_a_new_recovery_that_reinstalls() {
    let mut device = Device::new();
    device.world.offered = Release::new(2).with_recovery(NEW_RECOVERY);
    device.world.offered.update.mode = UpdateMode::ForceRecovery;
    device.world.offered.update.images.system = None;
    device.boot(async |system| {
        system.start_controlled().await.unwrap().1.detach().unwrap();
        system.event("reboot to update").await;
    });
    let (status, result) = device.settle();
    let cause = "cerise: in recovery because no slot can boot. A and B: an update forced recovery";
    assert_eq!(device.world.events, [cause, "cerise: ready version=5 slot=r"]);
    assert_eq!((status.committed, result.state), (Some(false), Some(State::Complete)));
    let again = device.boot(async |system| system.refusal().await);
    assert!(again.message.contains("only forces recovery"));

    device.world.offered = Release::new(3).with_loader(2);
    device.install();
    assert_eq!(device.settle().0.version.unwrap(), "3");
    assert_eq!(device.release_in(Slot::R), Some(NEW_RECOVERY));
    assert!(device.holds(Role::Loader(LoaderSlot::B), &releases::loader(1)));
}

#[test]
fn an_install_from_recovery_spares_the_better_slot_and_its_blobs() {
    let mut device = Device::new();
    device.install();
    device.settle();
    device.request_recovery();
    device.world.offered = Release::new(3);
    device.install();
    assert_eq!(device.world.events[1], "cerise: ready version=1 slot=r");
    assert_eq!([device.release_in(Slot::A), device.release_in(Slot::B)], [Some(3), Some(2)]);
    assert!(device.world.store.contains("system2"));
}

#[test]
fn an_unfinished_trial_does_not_block_an_install_from_recovery() {
    let mut device = Device::new();
    device.install();
    device.world.health = Health::Silent;
    let on_trial = device.boot(async |system| system.last_result().await);
    assert_eq!(on_trial.state, Some(State::Finalize));
    device.request_recovery();
    (device.world.health, device.world.offered) = (Health::Good, Release::new(3));
    device.install();
    assert_eq!(device.settle().0.version.unwrap(), "3");
}

#[test]
fn a_damaged_history_does_not_stop_an_update() {
    let mut device = Device::new();
    device.history = Some(b"not a history".into());
    device.install();
    assert_eq!(device.settle().1.state, Some(State::Complete));
}
