//! Every method of `fuchsia.update.installer`, called in the running guest.

use cerise_device::Device;
use cerise_fidl::create_proxy;
use cerise_fidl_update::fuchsia_update_installer::State::*;
use cerise_fidl_update::fuchsia_update_installer::*;
use cerise_remote::{Error, Trouble};

use crate::rig::{Rig, assert_mentions};
use crate::stocked::{RESTOCKED, STOCKED, hash_of, release, stock};

const UPDATE: &str = "fuchsia-pkg://fuchsia.com/update";
const NOTIFY: &MonitorOptions = &MonitorOptions { should_notify: Some(true) };
const BY_USER: &Options =
    &Options { initiator: Some(Initiator::User), should_write_recovery: None };

fn installer(device: &Device) -> InstallerProxy {
    device.connect::<InstallerMarker>().unwrap()
}

async fn start(installer: &InstallerProxy) -> (String, MonitorProxy) {
    let (monitor, server) = create_proxy().unwrap();
    (installer.start_update(UPDATE, BY_USER, server, NOTIFY).await.unwrap(), monitor)
}

/// The two requests travel together, so the attempt gets nowhere in between.
async fn start_suspended(
    installer: &InstallerProxy,
) -> (String, MonitorProxy, RebootControllerProxy) {
    let ((monitor, monitor_end), (controller, end)) =
        (create_proxy().unwrap(), create_proxy().unwrap());
    let started = installer.start_controlled_update(UPDATE, BY_USER, monitor_end, NOTIFY, end);
    assert_eq!(installer.suspend_update(None).await.unwrap(), Ok(()));
    (started.await.unwrap().unwrap(), monitor, controller)
}

async fn states_until(monitor: &MonitorProxy, last: State) -> Vec<State> {
    let (mut events, mut states) = (monitor.take_event_stream(), Vec::new());
    while states.last().is_none_or(|&state| state < last) {
        let MonitorEvent::OnStateEnter { state } = events.next().await.unwrap().unwrap();
        states.push(state);
    }
    states
}

async fn refusal(device: &Device) -> FailureReason {
    let (_, monitor) = start(&installer(device)).await;
    assert_eq!(states_until(&monitor, Download).await, [Prepare, Fail]);
    monitor.get_next_progress().await.unwrap().failure.unwrap().reason
}

#[test]
fn attempts_that_are_refused_or_cancelled_are_remembered() {
    let rig = Rig::booted(&STOCKED);
    rig.converse(async |device| {
        let installer = installer(device);
        assert_eq!(installer.get_last_update_result().await.unwrap(), UpdateResult::default());
        assert_eq!(
            installer.suspend_update(None).await.unwrap(),
            Err(SuspendError::NoUpdateInProgress)
        );
        assert_eq!(
            installer.resume_update(None).await.unwrap(),
            Err(ResumeError::NoUpdateInProgress)
        );
        assert!(!installer.monitor_update(None, create_proxy().unwrap().1, NOTIFY).await.unwrap());
    });
    assert_eq!(rig.converse(refusal), FailureReason::DownloadFailed);
    rig.target().use_repository(&rig.repository_url()).unwrap();
    rig.publish(&release("other-board", "programs = []\nboard = 'other'\nepoch = 2", &[]));
    assert_eq!(rig.converse(refusal), FailureReason::WrongBoard);
    rig.publish(&release("earlier-epoch", "programs = []\nepoch = 1", &[]));
    assert_eq!(rig.converse(refusal), FailureReason::UnsupportedDowngrade);

    rig.publish(&RESTOCKED);
    let id = rig.converse(async |device| {
        let installer = installer(device);
        let (id, ..) = start_suspended(&installer).await;
        assert_eq!(
            installer.cancel_update(Some("other")).await.unwrap(),
            Err(CancelError::AttemptIdMismatch)
        );
        id
    });
    rig.cerise(&["update", "cancel"]).succeeds();
    rig.converse(async |device| {
        let (installer, (monitor, server)) = (installer(device), create_proxy().unwrap());
        if installer.monitor_update(Some(&id), server, NOTIFY).await.unwrap() {
            states_until(&monitor, Fail).await;
        }
        let result = installer.get_update_result(&id).await.unwrap();
        assert_eq!(result.failure.unwrap().reason, FailureReason::Canceled);
    });
    assert_mentions(&rig.cerise(&["update", "cancel"]).fails(), "no update is under way");

    rig.cerise(&["reboot"]).succeeds();
    rig.assert_running("stocked-1", "a");
    let history = rig.cerise(&["update", "history"]).json();
    assert_eq!((history.as_array().unwrap().len(), &history[0]["id"]), (4, &id.into()));
    assert_eq!(history[1]["target_version"], "earlier-epoch");
}

#[test]
fn an_attempt_is_followed_held_and_known_again_after_the_reboot() {
    let rig = Rig::booted(&STOCKED);
    rig.publish(&RESTOCKED);
    rig.target().use_repository(&rig.repository_url()).unwrap();
    let staged = std::cell::OnceCell::new();
    let ending = rig.target().converse(async |device| {
        let installer = installer(device);
        let (attempts, server) = create_proxy::<AttemptsMonitorMarker>().unwrap();
        installer.monitor_all_updates(server, NOTIFY).unwrap();
        let (id, monitor, controller) = start_suspended(&installer).await;
        assert_eq!(
            installer.resume_update(Some("other")).await.unwrap(),
            Err(ResumeError::AttemptIdMismatch)
        );
        assert_eq!(installer.resume_update(Some(&id)).await.unwrap(), Ok(()));

        let mut seen: Vec<Progress> = Vec::new();
        while seen.last().is_none_or(|progress| progress.state < Some(Reboot)) {
            seen.push(monitor.get_next_progress().await.unwrap());
        }
        assert!(seen.windows(2).all(|pair| pair[0] != pair[1]), "a hanging get repeated itself");
        assert!(seen.is_sorted_by_key(|it| (it.state, it.bytes_downloaded, it.percent_complete)));
        let downloaded = seen.last().unwrap().bytes_downloaded;
        assert_eq!(seen.iter().find_map(|progress| progress.download_size), downloaded);
        assert!(downloaded > Some(stock("cached", "stocked-2").len() as u64));

        let (joined_id, joined) = start(&installer).await;
        let AttemptsMonitorEvent::OnStart { attempt_id, monitor: announced } =
            attempts.take_event_stream().next().await.unwrap().unwrap();
        assert_eq!([&joined_id, &attempt_id], [&id, &id]);
        let (attached, server) = create_proxy().unwrap();
        assert!(installer.monitor_update(Some(&id), server, NOTIFY).await.unwrap());
        for monitor in [monitor, joined, announced.into_proxy(), attached] {
            assert_eq!(states_until(&monitor, Reboot).await, [Prepare, Download, Stage, Reboot]);
        }

        let (monitor, rival) = (create_proxy().unwrap().1, create_proxy().unwrap().1);
        let second = installer.start_controlled_update(UPDATE, BY_USER, monitor, NOTIFY, rival);
        assert_eq!(second.await.unwrap(), Err(UpdateNotStartedReason::AlreadyInProgress));
        assert_eq!(
            installer.cancel_update(None).await.unwrap(),
            Err(CancelError::UpdateCannotBeCanceled)
        );
        staged.set((id, downloaded)).unwrap();
        controller.unblock().unwrap();
        std::future::pending::<()>().await
    });
    assert!(matches!(ending, Err(Error::Lost { trouble: Trouble::Restarted, .. })), "{ending:?}");

    rig.target().wait_until_ready().unwrap();
    rig.assert_running("stocked-2", "b");
    let (id, downloaded) = staged.get().expect("it rebooted before it was unblocked");
    rig.converse(async |device| {
        let installer = installer(device);
        let result = installer.get_update_result(id).await.unwrap();
        assert_eq!((result.state, result.bytes_downloaded), (Some(Complete), *downloaded));
        assert_eq!(result.source_version.as_deref(), Some("stocked-1"));
        assert_eq!(installer.get_last_update_result().await.unwrap(), result);
        assert_eq!(installer.get_history().await.unwrap(), [result]);
    });

    let requests = rig.take_requests();
    let was_fetched = |package| {
        requests.iter().any(|path| path.ends_with(&hash_of(&RESTOCKED, package).to_string()))
    };
    let packages = [
        "cached",
        "extra",
        "update_images_fuchsia",
        "update_images_recovery",
        "update_images_firmware",
    ];
    assert_eq!(packages.map(was_fetched), [true, false, true, false, false]);
}
