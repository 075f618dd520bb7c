//! What the tests do as clients of a running device.

use cerise_fidl::create_proxy;
use cerise_fidl_update::cerise_system::{StatusMarker, SystemStatus};
pub use cerise_fidl_update::fuchsia_update_installer::*;

use crate::device::{Device, System};
use crate::releases::UPDATE_URL;

pub const NOTIFY: &MonitorOptions = &MonitorOptions { should_notify: Some(true) };
pub const BY_USER: &Options =
    &Options { initiator: Some(Initiator::User), should_write_recovery: None };

pub struct Started {
    pub id: String,
    pub monitor: MonitorProxy,
}

impl System {
    pub fn installer(&self) -> InstallerProxy {
        self.namespace.connect::<InstallerMarker>().unwrap()
    }

    pub async fn start(&self) -> Started {
        self.start_with(UPDATE_URL, BY_USER).await
    }

    pub async fn start_with(&self, url: &str, options: &Options) -> Started {
        let (monitor, server) = create_proxy().unwrap();
        Started {
            id: self.installer().start_update(url, options, server, NOTIFY).await.unwrap(),
            monitor,
        }
    }

    pub async fn start_controlled(
        &self,
    ) -> Result<(Started, RebootControllerProxy), UpdateNotStartedReason> {
        let ((monitor, server), (controller, controller_end)) =
            (create_proxy().unwrap(), create_proxy().unwrap());
        let id = self
            .installer()
            .start_controlled_update(UPDATE_URL, BY_USER, server, NOTIFY, controller_end)
            .await
            .unwrap()?;
        Ok((Started { id, monitor }, controller))
    }

    pub async fn ready(&self) -> SystemStatus {
        self.namespace.connect::<StatusMarker>().unwrap().wait_until_ready().await.unwrap()
    }

    pub async fn last_result(&self) -> UpdateResult {
        self.installer().get_last_update_result().await.unwrap()
    }

    pub fn events(&self) -> Vec<String> {
        self.world.read(|world| world.events.clone())
    }

    pub async fn event(&self, event: &str) {
        self.world.wait_until(|world| world.events.iter().any(|seen| seen == event)).await;
    }

    /// Installs what is offered, as far as the request to reboot.
    pub async fn install(&self) -> String {
        self.ready().await;
        let started = self.start().await;
        assert_eq!(started.outcome().await.failure, None);
        self.event("reboot to update").await;
        started.id
    }

    pub async fn refusal(&self) -> Failure {
        self.start().await.outcome().await.failure.unwrap()
    }
}

impl Started {
    pub async fn progress_until(&self, holds: impl Fn(&Progress) -> bool) -> Progress {
        loop {
            let progress = self.monitor.get_next_progress().await.unwrap();
            if holds(&progress) {
                return progress;
            }
            assert!(progress.state < Some(State::Complete), "it ended with {progress:?}");
        }
    }

    /// The progress when the attempt has gone as far as it can in this boot.
    pub async fn outcome(&self) -> Progress {
        self.progress_until(|progress| progress.state >= Some(State::Reboot)).await
    }
}

pub async fn states_until(monitor: &MonitorProxy, last: State) -> Vec<State> {
    let (mut events, mut states) = (monitor.take_event_stream(), vec![]);
    while states.last() != Some(&last) {
        let MonitorEvent::OnStateEnter { state } = events.next().await.unwrap().unwrap();
        states.push(state);
    }
    states
}

impl Device {
    pub fn install(&mut self) -> String {
        self.boot(async |system| system.install().await)
    }

    /// Boots, and gives the device's status and latest attempt once it is ready.
    pub fn settle(&mut self) -> (SystemStatus, UpdateResult) {
        self.boot(async |system| (system.ready().await, system.last_result().await))
    }
}

pub fn reason(result: &UpdateResult) -> Option<FailureReason> {
    result.failure.as_ref().map(|failure| failure.reason)
}
