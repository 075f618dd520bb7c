//! The trial of a new release, and its rollback.

use cerise_abr::{MAX_TRIES, Slot};
use cerise_block::BlockDevice;
use cerise_fidl_update::cerise_system::{Rollback, StatusMarker};
use cerise_fidl_update::fuchsia_update::CommitStatusProviderMarker;
use cerise_gpt::Role;
use cerise_zx::{EventPair, Instant, Signals};

use crate::client::*;
use crate::device::{Device, System};
use crate::releases::{Release, UPDATE_URL};
use crate::services::Health;

fn staged() -> Device {
    let mut device = Device::new();
    device.install();
    device
}

async fn commit_event(system: &System) -> EventPair {
    let provider = system.namespace.connect::<CommitStatusProviderMarker>().unwrap();
    provider.is_current_system_committed().await.unwrap()
}

fn is_raised(event: &EventPair) -> bool {
    event.wait(Signals::USER_0, Instant::PAST).is_ok()
}

/// Boots the old release again, which must tell of the rollback and take the next update.
fn rollback_of(mut device: Device) -> Rollback {
    (device.world.health, device.health_time_limit_ms) = (Health::Good, 60_000);
    let (status, result) = device.settle();
    assert_eq!((status.version.unwrap(), status.committed), ("1".into(), Some(true)));
    let rollback = status.last_rollback.unwrap();
    assert_eq!(
        (rollback.version.as_str(), reason(&result)),
        ("2", Some(FailureReason::RolledBack))
    );
    assert!(result.failure.unwrap().message.ends_with(&rollback.cause));
    assert_eq!(device.settle().0.last_rollback.as_ref(), Some(&rollback));

    device.world.offered = Release::new(3);
    device.install();
    let (status, _) = device.settle();
    assert_eq!((status.version.unwrap(), status.last_rollback), ("3".into(), None));
    rollback
}

#[test]
fn nothing_looks_committed_until_the_checks_pass() {
    let mut device = staged();
    device.world.health = Health::Silent;
    device.boot(async |system| {
        let event = commit_event(system).await;
        let status = system.namespace.connect::<StatusMarker>().unwrap().get().await.unwrap();
        assert_eq!(
            (status.committed, status.ready, is_raised(&event)),
            (Some(false), Some(false), false)
        );
        assert!(event.signal(Signals::empty(), Signals::USER_0).is_err());
        let joined = system.start().await;
        assert_eq!(system.last_result().await.state, Some(State::Finalize));

        system.world.update(|world| world.health = Health::Good);
        event.on_signals(Signals::USER_0).await.unwrap();
        let states = states_until(&joined.monitor, State::Complete).await;
        assert_eq!(
            states,
            (0..6).map(|state| State::from_primitive(state).unwrap()).collect::<Vec<_>>()
        );
    });
    device.world.health = Health::Silent;
    device.boot(async |system| assert!(is_raised(&commit_event(system).await)));
}

#[test]
fn a_failed_check_spends_the_tries_and_is_named() {
    for (health, time_limit_ms, cause) in [
        (Health::Bad, 60_000, "netstack reports that it is unhealthy"),
        (Health::Crashes, 60_000, "netstack did not start, or stopped"),
        (Health::Silent, 1, "netstack did not answer its health check within 1 ms"),
    ] {
        let mut device = staged();
        (device.world.health, device.health_time_limit_ms) = (health, time_limit_ms);
        for _ in 0..MAX_TRIES {
            device.boot(async |system| {
                system.event("reboot to retry").await;
                assert_eq!((system.release, system.events().len()), (2, 1));
            });
        }
        let rollback = rollback_of(device);
        assert!(
            rollback.cause.starts_with(cause) && rollback.tries_spent == MAX_TRIES,
            "{rollback:?}"
        );
    }
}

#[test]
fn a_release_that_never_reaches_its_committer_is_reported() {
    let mut device = staged();
    for _ in 0..MAX_TRIES {
        assert_eq!(device.power_on().system.slot, Slot::B);
    }
    assert!(rollback_of(device).cause.contains("crashed"));
}

#[test]
fn a_release_that_the_loader_refuses_is_reported() {
    let mut device = staged();
    device.partition(Role::Zbi(Slot::B)).write_at(512, &[0xff; 512]).unwrap();
    assert!(rollback_of(device).cause.contains("could not verify"));
}

#[test]
fn the_last_try_can_still_commit() {
    let mut device = staged();
    (1..MAX_TRIES).for_each(|_| drop(device.power_on()));
    assert_eq!(device.settle().1.state, Some(State::Complete));
    assert_eq!(device.power_on().system.slot, Slot::B);
}

#[test]
fn a_committed_release_stays_up_whatever_its_health() {
    let mut device = Device::new();
    device.world.health = Health::Bad;
    assert_eq!(device.settle().0.committed, Some(true));
    assert_eq!(device.world.events, ["cerise: ready version=1 slot=a"]);
}

#[test]
fn healthy_services_do_not_commit_a_release_that_is_still_starting() {
    let mut device = staged();
    device.world.is_starting = true;
    device.boot(async |system| {
        system.event("wait for components").await;
        assert!(!is_raised(&commit_event(system).await));
        system.world.update(|world| world.is_starting = false);
        assert_eq!(system.ready().await.committed, Some(true));
    });
}

#[test]
fn recovery_tries_a_release_that_was_rolled_back_only_on_request() {
    let unasked = &Options { initiator: Some(Initiator::Service), ..BY_USER.clone() };
    let offer = |device: &mut Device| {
        device.boot(async |system| {
            system.ready().await;
            system.start_with(UPDATE_URL, unasked).await.outcome().await.failure
        })
    };
    let mut device = staged();
    (0..2 * MAX_TRIES).for_each(|_| drop(device.power_on()));
    for _ in 0..2 {
        assert!(offer(&mut device).unwrap().message.starts_with("2 was rolled back"));
    }
    device.clone().install();
    device.world.offered = Release::new(3);
    assert_eq!(offer(&mut device), None);
}

#[test]
fn recovery_lets_blobs_be_collected_only_if_no_slot_can_boot() {
    let standing = |device: &mut Device| {
        device.boot(async |system| {
            (system.ready().await.recovery_cause.unwrap(), is_raised(&commit_event(system).await))
        })
    };
    let mut device = Device::new();
    device.request_recovery();
    assert_eq!(standing(&mut device), ("it was asked for".into(), false));
    device.partition(Role::Zbi(Slot::A)).write_at(512, &[0xff; 512]).unwrap();
    let (cause, may_collect) = standing(&mut device);
    assert!(may_collect && cause.contains("A: the loader could not verify it: the ZBI"), "{cause}");
}
