//! Cancel, suspend, resume, and who decides on the reboot.

use cerise_abr::Slot;

use crate::client::*;
use crate::device::{Device, System};
use crate::releases::Release;

fn stalling() -> Device {
    let mut device = Device::new();
    device.world.stalled = Some("system2");
    device
}

/// Lets the stalled package finish under a suspended attempt.
async fn suspended(system: &System) -> Started {
    let started = system.start().await;
    system.event("download images2").await;
    for _ in 0..2 {
        assert_eq!(system.installer().suspend_update(Some(&started.id)).await.unwrap(), Ok(()));
    }
    system.world.update(|world| world.stalled = None);
    system.event("download system2").await;
    // Were the attempt running, these round trips would give it ample turns to sync.
    for _ in 0..20 {
        assert_eq!(system.last_result().await.state, Some(State::Download));
    }
    started
}

#[test]
fn a_canceled_attempt_leaves_its_blobs_to_the_next() {
    stalling().boot(async |system| {
        let (installer, started) = (system.installer(), system.start().await);
        system.event("download images2").await;
        assert_eq!(
            installer.cancel_update(Some("other")).await.unwrap(),
            Err(CancelError::AttemptIdMismatch)
        );
        assert_eq!(installer.cancel_update(Some(&started.id)).await.unwrap(), Ok(()));
        assert_eq!(started.outcome().await.failure.unwrap().reason, FailureReason::Canceled);
        assert_eq!(
            installer.cancel_update(None).await.unwrap(),
            Err(CancelError::NoUpdateInProgress)
        );

        let retry =
            system.start().await.progress_until(|progress| progress.download_size.is_some()).await;
        assert_eq!(retry.download_size, Some(1000));
    });
}

#[test]
fn cancels_run_out() {
    stalling().boot(async |system| {
        for expected in [Ok(()); 100].into_iter().chain([Err(CancelError::CancelLimitExceeded)]) {
            let started = system.start().await;
            assert_eq!(system.installer().cancel_update(None).await.unwrap(), expected);
            if expected.is_ok() {
                started.outcome().await;
            }
        }
    });
}

#[test]
fn a_suspended_attempt_goes_on_when_resumed_or_started_again() {
    stalling().boot(async |system| {
        let installer = system.installer();
        assert_eq!(
            installer.suspend_update(None).await.unwrap(),
            Err(SuspendError::NoUpdateInProgress)
        );
        assert_eq!(
            installer.resume_update(None).await.unwrap(),
            Err(ResumeError::NoUpdateInProgress)
        );
        let started = suspended(system).await;
        assert_eq!(
            installer.suspend_update(Some("x")).await.unwrap(),
            Err(SuspendError::AttemptIdMismatch)
        );
        assert_eq!(
            installer.resume_update(Some("x")).await.unwrap(),
            Err(ResumeError::AttemptIdMismatch)
        );
        assert_eq!(installer.resume_update(None).await.unwrap(), Ok(()));
        assert_eq!(started.outcome().await.state, Some(State::Reboot));
    });
    stalling().boot(async |system| {
        let started = suspended(system).await;
        assert!(system.start_controlled().await.is_err());
        assert_eq!(started.outcome().await.state, Some(State::Reboot));
    });
}

#[test]
fn a_suspended_attempt_can_be_canceled() {
    stalling().boot(async |system| {
        let started = suspended(system).await;
        assert_eq!(system.installer().cancel_update(None).await.unwrap(), Ok(()));
        assert_eq!(started.outcome().await.failure.unwrap().reason, FailureReason::Canceled);
    });
}

#[test]
fn the_reboot_waits_for_its_controller() {
    for release in [|controller: RebootControllerProxy| controller.unblock().unwrap(), drop] {
        Device::new().boot(async |system| {
            let (started, controller) = system.start_controlled().await.unwrap();
            started.outcome().await;
            assert_eq!(
                system.installer().cancel_update(None).await.unwrap(),
                Err(CancelError::UpdateCannotBeCanceled)
            );
            assert_eq!(system.events().last().unwrap(), "sync");
            release(controller);
            system.event("reboot to update").await;
        });
    }
}

async fn stage_detached(system: &System) -> String {
    let (started, controller) = system.start_controlled().await.unwrap();
    controller.detach().unwrap();
    assert_eq!(started.outcome().await.state, Some(State::Reboot));
    controller.on_closed().await;
    assert_eq!(system.events().last().unwrap(), "sync");
    started.id
}

#[test]
fn a_detached_release_boots_whenever_the_device_does() {
    let mut device = Device::new();
    let id = device.boot(stage_detached);
    let (_, result) = device.settle();
    assert_eq!((result.attempt_id, result.state), (Some(id), Some(State::Complete)));
}

#[test]
fn asking_for_the_running_release_withdraws_a_staged_one() {
    let mut device = Device::new();
    let first = device.boot(async |system| {
        let id = stage_detached(system).await;
        system.world.update(|world| world.offered = Release::new(1));
        assert_eq!(system.start().await.outcome().await.already_running, Some(true));
        system.installer().get_update_result(&id).await.unwrap()
    });
    assert_eq!(reason(&first), Some(FailureReason::Superseded));
    assert_eq!(device.power_on().system.slot, Slot::A);
    let (status, result) = device.settle();
    assert_eq!((status.last_rollback, result.state), (None, Some(State::Complete)));
}
