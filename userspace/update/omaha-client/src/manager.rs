//! `fuchsia.update.Manager` and `cerise.omaha.Activity`.

use core::pin::pin;

use cerise_fidl::{ClientEnd, Error, create_proxy};
use cerise_fidl_omaha::cerise_omaha::{ActivityRequest, ActivityRequestStream};
use cerise_fidl_omaha::fuchsia_update::{
    AttemptOptions, AttemptsMonitorProxy, CheckNotStartedReason, CheckOptions, Initiator,
    ManagerRequest, ManagerRequestStream, MonitorMarker, MonitorProxy,
};
use cerise_omaha::protocol::request::Source;
use cerise_omaha::time::Timer;
use cerise_omaha::{Follower, NotStarted};
use cerise_zx::spawn;
use futures::future::select;

use crate::{Client, state};

pub(crate) async fn serve<T: Timer + 'static>(
    client: Client<T>,
    mut requests: ManagerRequestStream,
) -> Result<(), Error> {
    while let Some(request) = requests.next().await {
        match request? {
            ManagerRequest::CheckNow { options, monitor, responder } => {
                responder.send(check_now(&client, &options, monitor))?;
            }
            ManagerRequest::MonitorAllUpdateChecks { attempts_monitor, .. } => {
                let (client, monitor) = (client.clone(), attempts_monitor.into_proxy());
                spawn(async move {
                    select(pin!(announce_checks(client, &monitor)), pin!(monitor.on_closed()))
                        .await;
                });
            }
            ManagerRequest::PerformPendingReboot { responder } => {
                responder.send(client.reboot_if_pending())?;
            }
        }
    }
    Ok(())
}

pub(crate) async fn serve_activity<T: Timer>(
    client: Client<T>,
    mut requests: ActivityRequestStream,
) -> Result<(), Error> {
    let mut _activity = None;
    while let Some(request) = requests.next().await {
        let ActivityRequest::SetInUse { in_use, responder } = request?;
        _activity = in_use.then(|| client.begin_activity());
        responder.send()?;
    }
    Ok(())
}

fn check_now<T: Timer>(
    client: &Client<T>,
    options: &CheckOptions,
    monitor: Option<ClientEnd<MonitorMarker>>,
) -> Result<(), CheckNotStartedReason> {
    let source = match options.initiator.ok_or(CheckNotStartedReason::InvalidOptions)? {
        Initiator::User => Source::OnDemand,
        Initiator::Service => Source::Scheduled,
    };
    let may_join = options.allow_attaching_to_existing_update_check == Some(true);
    let check = match client.start_check(source) {
        Ok(check) => check,
        Err(NotStarted::AlreadyRunning(check)) if may_join => check,
        Err(NotStarted::AlreadyRunning(_)) => return Err(CheckNotStartedReason::AlreadyInProgress),
        Err(NotStarted::Throttled { .. }) => return Err(CheckNotStartedReason::Throttled),
    };
    if let Some(monitor) = monitor {
        spawn(relay(check.follow(), monitor.into_proxy()));
    }
    Ok(())
}

/// Ends when the monitor fails.
async fn announce_checks<T: Timer>(
    client: Client<T>,
    monitor: &AttemptsMonitorProxy,
) -> Option<()> {
    let mut seen = None;
    loop {
        let check = client.next_check(seen.as_ref()).await;
        let initiator = Some(match check.source() {
            Source::OnDemand => Initiator::User,
            Source::Scheduled => Initiator::Service,
        });
        let (proxy, server) = create_proxy::<MonitorMarker>().ok()?;
        spawn(relay(check.follow(), proxy));
        monitor.on_start(&AttemptOptions { initiator }, server).await.ok()?;
        seen = Some(check);
    }
}

async fn relay(mut follower: Follower, monitor: MonitorProxy) {
    while let Some(next) = follower.next().await
        && monitor.on_state(&state::to_fidl(next)).await.is_ok()
    {}
}
