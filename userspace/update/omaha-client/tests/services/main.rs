//! Every method that the program serves, called over FIDL.
#![cfg(test)]

mod device;

use cerise_fidl::create_endpoints;
use cerise_fidl_omaha::cerise_omaha::ActivityMarker;
use cerise_fidl_omaha::fuchsia_update::*;
use cerise_fidl_omaha::fuchsia_update_channel::ProviderMarker;
use cerise_fidl_omaha::fuchsia_update_channelcontrol::ChannelControlMarker;
use cerise_fidl_update::fuchsia_update_installer::{self as installer, Failure, FailureReason};
use cerise_omaha::protocol::response::UpdateCheck;
use cerise_omaha::time::TimeSource;
use cerise_zx::Status;
use device::{Device, offer, reply, run};

type Started = Result<MonitorRequestStream, CheckNotStartedReason>;

async fn start(device: &Device, initiator: Option<Initiator>, joins: bool) -> Started {
    let options = CheckOptions { initiator, allow_attaching_to_existing_update_check: Some(joins) };
    let (client, server) = create_endpoints::<MonitorMarker>().unwrap();
    let started = device.connect::<ManagerMarker>().check_now(&options, Some(client));
    started.await.unwrap().map(|()| server.into_stream())
}

async fn next(monitor: &mut MonitorRequestStream) -> Option<State> {
    let MonitorRequest::OnState { state, responder } = monitor.next().await?.unwrap();
    responder.send().unwrap();
    Some(state)
}

async fn last(mut monitor: MonitorRequestStream) -> State {
    let mut last = next(&mut monitor).await.unwrap();
    assert!(matches!(last, State::CheckingForUpdates(_)));
    while let Some(state) = next(&mut monitor).await {
        last = state;
    }
    last
}

async fn check(device: &Device, initiator: Initiator) -> State {
    last(start(device, Some(initiator), false).await.unwrap()).await
}

fn entering(state: installer::State) -> installer::Progress {
    installer::Progress { state: Some(state), ..Default::default() }
}

#[track_caller]
fn assert_shows(state: &State, words: &str) {
    assert!(format!("{state:?}").contains(words), "{state:?}");
}

#[test]
fn a_users_check_shows_progress_and_reboots() {
    run(offer(), async |device| {
        let mut monitor = start(&device, Some(Initiator::User), false).await.unwrap();
        assert!(matches!(next(&mut monitor).await, Some(State::CheckingForUpdates(_))));
        assert!(matches!(next(&mut monitor).await, Some(State::InstallingUpdate(_))));
        let (download_size, bytes_downloaded) = (Some(400), Some(100));
        device.tell(installer::Progress {
            download_size,
            bytes_downloaded,
            ..entering(installer::State::Download)
        });
        let update = UpdateInfo {
            version_available: Some("2.0".into()),
            download_size,
            urgent: Some(false),
        };
        let progress = InstallationProgress { fraction_completed: Some(0.25), bytes_downloaded };
        let data = InstallingData { update: Some(update), installation_progress: Some(progress) };
        assert_eq!(next(&mut monitor).await, Some(State::InstallingUpdate(data)));

        device.tell(entering(installer::State::Reboot));
        assert!(matches!(next(&mut monitor).await, Some(State::WaitingForReboot(_))));
        assert_eq!(next(&mut monitor).await, None);
        device.wait_for_reboot().await;
        let calls = [
            "fuchsia-pkg://fuchsia.com is at http://packages.test",
            "fuchsia-pkg://example.org is at http://packages.test",
            "install fuchsia-pkg://example.org/update?hash=aa for User",
            "reboot",
        ];
        assert_eq!(device.world.read(|world| world.calls.clone()), calls);
    });
}

#[test]
fn a_check_needs_an_initiator_and_joins_only_if_allowed() {
    run(offer(), async |device| {
        let service = Some(Initiator::Service);
        assert_eq!(
            start(&device, None, true).await.err(),
            Some(CheckNotStartedReason::InvalidOptions)
        );
        let first = start(&device, service, false).await.unwrap();
        let refusal = start(&device, service, false).await.err();
        assert_eq!(refusal, Some(CheckNotStartedReason::AlreadyInProgress));
        let second = start(&device, service, true).await.unwrap();

        let failure =
            Some(Failure { reason: FailureReason::OutOfSpace, message: "no room".into() });
        device.tell(installer::Progress { failure, ..entering(installer::State::Fail) });
        for monitor in [first, second] {
            let State::InstallationError(error) = last(monitor).await else { panic!() };
            assert_eq!(error.cause.unwrap(), "no room");
        }
    });
}

#[test]
fn the_eleventh_check_is_throttled() {
    run(reply(UpdateCheck::no_update()), async |device| {
        for _ in 0..10 {
            assert!(matches!(check(&device, Initiator::User).await, State::NoUpdateAvailable(_)));
        }
        let refusal = start(&device, Some(Initiator::User), true).await.err();
        assert_eq!(refusal, Some(CheckNotStartedReason::Throttled));
    });
}

#[test]
fn a_failed_check_names_its_cause() {
    let long_quote = format!(r#"{{"response":{{"app":"{}"}}}}"#, "桜".repeat(2000));
    for (reply, pauses, words) in [
        (None, 2, "the connection was refused"),
        (Some(vec![b' '; 65_537]), 2, "more than 65536 bytes"),
        (Some(long_quote.into()), 0, "cannot be read"),
    ] {
        run(reply, async |device| {
            let monitor = start(&device, Some(Initiator::User), false).await.unwrap();
            for _ in 0..pauses {
                device.clock.skip_next_wait().await;
            }
            assert_shows(&last(monitor).await, words);
        });
    }
}

#[test]
fn a_release_is_deferred_on_trial_and_after_its_rollback() {
    run(offer(), async |device| {
        device.world.update(|world| world.is_on_trial = true);
        assert_shows(&check(&device, Initiator::User).await, "CurrentSystemNotCommitted");
        device.world.update(|world| world.is_on_trial = false);
        device.tell(entering(installer::State::Reboot));
        assert_shows(&check(&device, Initiator::Service).await, "WaitingForReboot");

        let result = installer::UpdateResult {
            attempt_id: Some("attempt".into()),
            state: Some(installer::State::Fail),
            failure: Some(Failure { reason: FailureReason::RolledBack, message: String::new() }),
            ..Default::default()
        };
        device.world.update(|world| world.history.push(result));
        assert_shows(&check(&device.restart(), Initiator::Service).await, "RolledBack");
    });
}

#[test]
fn a_watcher_hears_of_scheduled_checks_and_of_users() {
    run(reply(UpdateCheck::no_update()), async |device| {
        let (client, server) = create_endpoints::<AttemptsMonitorMarker>().unwrap();
        let manager = device.connect::<ManagerMarker>();
        manager.monitor_all_update_checks(client).unwrap();
        assert!(!manager.perform_pending_reboot().await.unwrap());
        let mut announcements = server.into_stream();
        let mut hear = async |initiator| {
            let AttemptsMonitorRequest::OnStart { options, monitor, responder } =
                announcements.next().await.unwrap().unwrap();
            responder.send().unwrap();
            assert_eq!(options.initiator, Some(initiator));
            assert!(matches!(last(monitor.into_stream()).await, State::NoUpdateAvailable(_)));
        };
        device.clock.skip_next_wait().await;
        hear(Initiator::Service).await;
        assert_eq!(device.clock.now().mono.since_origin.as_secs(), 60);
        let options = CheckOptions { initiator: Some(Initiator::User), ..Default::default() };
        manager.check_now(&options, None).await.unwrap().unwrap();
        hear(Initiator::User).await;
    });
}

#[test]
fn activity_holds_the_reboot_until_it_ends_or_is_overruled() {
    for ending in ["says so", "closes", "is overruled"] {
        run(offer(), async |device| {
            let activity = device.connect::<ActivityMarker>();
            activity.set_in_use(true).await.unwrap();
            device.tell(entering(installer::State::Reboot));
            assert_shows(&check(&device, Initiator::Service).await, "WaitingForReboot");
            activity.set_in_use(true).await.unwrap();
            assert!(
                device.world.read(|world| world.calls.last().unwrap().ends_with("for Service"))
            );
            match ending {
                "says so" => activity.set_in_use(false).await.unwrap(),
                "closes" => drop(activity),
                _ => assert!(
                    device.connect::<ManagerMarker>().perform_pending_reboot().await.unwrap()
                ),
            }
            device.wait_for_reboot().await;
        });
    }
}

#[test]
fn a_target_channel_becomes_current_at_the_next_start() {
    run(None, async |device| {
        let control = device.connect::<ChannelControlMarker>();
        assert_eq!(control.get_target_list().await.unwrap(), ["stable", "beta"]);
        assert_eq!(control.set_target("nightly").await.unwrap(), Err(Status::NOT_FOUND));
        control.set_target("beta").await.unwrap().unwrap();
        assert_eq!(control.get_target().await.unwrap(), "beta");
        assert_eq!(control.get_current().await.unwrap(), "stable");

        let device = device.restart();
        assert_eq!(device.connect::<ProviderMarker>().get_current().await.unwrap(), "beta");
        let control = device.connect::<ChannelControlMarker>();
        control.set_target("").await.unwrap().unwrap();
        assert_eq!(control.get_target().await.unwrap(), "stable");
    });
}
