//! Updates that fail: each names its cause, and the old release boots and takes the next one.

use cerise_abr::Slot;
use cerise_update_package::Sha256Digest;
use cerise_zx::Status;

use crate::client::*;
use crate::device::Device;
use crate::releases::{self, EPOCH, Release, UPDATE_URL, packages_of};
use crate::services::World;

/// Gives the store as the failure left it.
fn check(spoil: impl FnOnce(&mut World), expected: FailureReason, words: &str) -> Vec<String> {
    let mut device = Device::new();
    spoil(&mut device.world);
    let failure = device.boot(async |system| system.refusal().await);
    assert_eq!(failure.reason, expected, "{failure:?}");
    assert!(failure.message.contains(words), "{failure:?}");
    assert_eq!(device.power_on().system.slot, Slot::A);
    let store = device.world.store.iter().cloned().collect();

    device.world = World { store: device.world.store, ..Device::new().world };
    device.install();
    assert_eq!(device.settle().0.version.unwrap(), "2");
    store
}

fn with_zbi(bytes: &[u8]) -> impl FnOnce(&mut World) {
    move |world| {
        let zbi = world.offered.image("odd", "zbi", bytes);
        world.offered.update.images.system.as_mut().unwrap().zbi = zbi;
    }
}

#[test]
fn another_board_or_a_lower_epoch() {
    check(
        |world| world.offered.update.board = Some("pc".into()),
        FailureReason::WrongBoard,
        "\"pc\"",
    );
    check(
        |world| world.offered.update.epoch = EPOCH - 1,
        FailureReason::UnsupportedDowngrade,
        "epoch, 2",
    );
}

#[test]
fn a_package_that_cannot_be_fetched() {
    check(
        |world| world.unavailable = Some("update"),
        FailureReason::DownloadFailed,
        "package update",
    );
    let store = check(
        |world| world.unavailable = Some("system2"),
        FailureReason::DownloadFailed,
        "package system2",
    );
    assert!(store.contains(&"images2".into()));
}

#[test]
fn a_release_too_big_for_the_store_leaves_nothing() {
    let shrink = |world: &mut World| {
        world.store.insert("images2".into());
        world.capacity_bytes = 3500;
    };
    let store =
        check(shrink, FailureReason::OutOfSpace, "at least 1000 bytes, and the store has 500 free");
    assert_eq!(store, packages_of(1));
}

#[test]
fn an_image_too_big_for_its_slot_leaves_nothing() {
    let mut zbi = releases::system(2).zbi.clone();
    zbi.resize(2 << 20, 0);
    let words = "the ZBI needs 2097152 bytes, and slot B has room for 1048576";
    let store = check(with_zbi(&zbi), FailureReason::OutOfSpace, words);
    assert_eq!(store, packages_of(1));
}

#[test]
fn an_image_that_is_wrong_or_not_bootable() {
    check(with_zbi(&[7; 4096]), FailureReason::InvalidUpdate, "ZBI is not bootable");
    let omit = |world: &mut World| drop(world.offered.image_packages.remove("images2"));
    check(omit, FailureReason::InvalidUpdate, "#zbi");
    let misdescribe = |world: &mut World| {
        world.offered.update.images.system.as_mut().unwrap().zbi.sha256 = Sha256Digest([0; 32])
    };
    check(misdescribe, FailureReason::InvalidUpdate, "is not the ZBI");
}

#[test]
fn a_bad_url_fails_and_a_missing_initiator_closes_the_channel() {
    Device::new().boot(async |system| {
        let outcome = system.start_with("http://example.test", BY_USER).await.outcome().await;
        assert_eq!(outcome.failure.unwrap().reason, FailureReason::InvalidUpdate);
        let (_, monitor) = cerise_fidl::create_endpoints().unwrap();
        let started =
            system.installer().start_update(UPDATE_URL, &Options::default(), monitor, NOTIFY).await;
        assert_eq!(started.map_err(Status::from), Err(Status::INVALID_ARGS));
    });
}

#[test]
fn a_release_on_trial_takes_no_update() {
    let mut device = Device::new();
    device.install();
    device.history = None;
    device.world.offered = Release::new(3);
    device.world.health = crate::services::Health::Silent;
    assert_eq!(
        device.boot(async |system| system.refusal().await).reason,
        FailureReason::NotCommitted
    );
    assert_eq!((device.release_in(Slot::A), device.world.events.len()), (Some(1), 0));
}

#[test]
fn whichever_disk_write_fails_the_result_matches_the_disk() {
    let changes = Device::new().boot(async |system| {
        system.install().await;
        system.disk.writes() + system.disk.flushes()
    });
    for successes in 0..changes {
        let mut device = Device::new();
        let outcome = device.boot(async |system| {
            system.ready().await;
            system.disk.fail_once_after(successes);
            let outcome = system.start().await.outcome().await;
            system.installer().get_history().await.unwrap();
            outcome
        });
        let expected = if outcome.state == Some(State::Fail) { Slot::A } else { Slot::B };
        assert_eq!(device.power_on().system.slot, expected, "change {successes}: {outcome:?}");
    }
}
