//! Following an attempt: joining, replay, progress, results.

use cerise_fidl::create_proxy;
use futures::FutureExt;

use crate::client::*;
use crate::device::Device;

const TO_REBOOT: [State; 4] = [State::Prepare, State::Download, State::Stage, State::Reboot];

#[test]
fn progress_counts_true_bytes_and_hangs_until_it_changes() {
    let mut device = Device::new();
    device.world.stalled = Some("system2");
    device.boot(async |system| {
        let started = system.start().await;
        let stalled =
            started.progress_until(|progress| progress.bytes_downloaded == Some(1500)).await;
        assert_eq!((stalled.download_size, stalled.percent_complete), (Some(2000), Some(71)));
        assert_eq!(
            (stalled.state, stalled.target_version.unwrap()),
            (Some(State::Download), "2".into())
        );

        let mut next = Box::pin(started.monitor.get_next_progress());
        system.last_result().await;
        assert!(next.as_mut().now_or_never().is_none());
        system.world.update(|world| world.stalled = None);
        assert_eq!(next.await.unwrap().bytes_downloaded, Some(2000));
        assert_eq!(states_until(&started.monitor, State::Reboot).await, TO_REBOOT);
    });
}

#[test]
fn late_joiners_get_the_states_that_they_missed() {
    let mut device = Device::new();
    device.world.stalled = Some("system2");
    device.boot(async |system| {
        let first = system.start().await;
        system.event("download images2").await;
        let second = system.start_with("fuchsia-pkg://elsewhere.test/update", BY_USER).await;
        assert_eq!(first.id, second.id);
        assert_eq!(
            system.start_controlled().await.err(),
            Some(UpdateNotStartedReason::AlreadyInProgress)
        );
        let mut monitors = vec![second.monitor];
        for id in [None, Some(first.id.as_str())] {
            let (monitor, server) = create_proxy().unwrap();
            assert!(system.installer().monitor_update(id, server, NOTIFY).await.unwrap());
            monitors.push(monitor);
        }
        let (stranger, server) = create_proxy::<MonitorMarker>().unwrap();
        assert!(!system.installer().monitor_update(Some("other"), server, NOTIFY).await.unwrap());
        stranger.on_closed().await;

        system.world.update(|world| world.stalled = None);
        for monitor in &monitors {
            assert_eq!(states_until(monitor, State::Reboot).await, TO_REBOOT);
        }
    });
}

#[test]
fn an_ended_attempt_answers_at_once_and_takes_no_monitor() {
    let mut device = Device::new();
    device.world.unavailable = Some("update");
    device.boot(async |system| {
        let (installer, (monitor, server)) = (system.installer(), create_proxy().unwrap());
        let quiet = &MonitorOptions::default();
        let id = installer
            .start_update(crate::releases::UPDATE_URL, BY_USER, server, quiet)
            .await
            .unwrap();
        let started = Started { id, monitor };
        let last = started.outcome().await;
        assert_eq!(started.monitor.get_next_progress().await.unwrap(), last);
        assert!(started.monitor.take_event_stream().next().now_or_never().is_none());

        let (_, server) = create_proxy::<MonitorMarker>().unwrap();
        assert!(!installer.monitor_update(None, server, NOTIFY).await.unwrap());
        let result = installer.get_update_result(&started.id).await.unwrap();
        assert_eq!(
            (result.state, result.target_version, result.failure),
            (Some(State::Fail), None, last.failure)
        );
        assert_eq!(installer.get_update_result("other").await.unwrap(), UpdateResult::default());
    });
}

#[test]
fn all_updates_means_the_running_one_and_each_later_one() {
    let mut device = Device::new();
    device.world.stalled = Some("system2");
    device.boot(async |system| {
        system.start_with("", BY_USER).await.outcome().await;
        let (installer, running) = (system.installer(), system.start().await);
        let (all, server) = create_proxy::<AttemptsMonitorMarker>().unwrap();
        installer.monitor_all_updates(server, NOTIFY).unwrap();
        installer.cancel_update(None).await.unwrap().unwrap();
        running.outcome().await;
        system.world.update(|world| world.stalled = None);
        let later = system.start().await;

        let mut announcements = all.take_event_stream();
        for (id, last) in [(running.id, State::Fail), (later.id, State::Reboot)] {
            let AttemptsMonitorEvent::OnStart { attempt_id, monitor } =
                announcements.next().await.unwrap().unwrap();
            assert_eq!(attempt_id, id);
            assert_eq!(states_until(&monitor.into_proxy(), last).await[0], State::Prepare);
        }
    });
}
