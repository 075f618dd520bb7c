//! `Monitor` and `AttemptsMonitor`. A client that does not read never holds an attempt up.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::pin::pin;

use cerise_fidl::{Error, ServerEnd};
use cerise_fidl_update::fuchsia_update_installer::{
    AttemptsMonitorControlHandle, AttemptsMonitorMarker, MonitorControlHandle, MonitorMarker,
    MonitorOptions, MonitorRequest, MonitorRequestStream,
};
use cerise_zx::Status;
use futures::future::{pending, select};

use super::Updater;
use super::attempt::Attempt;

pub(crate) fn attach(
    attempt: Rc<Attempt>,
    monitor: ServerEnd<MonitorMarker>,
    options: &MonitorOptions,
) {
    let should_notify = options.should_notify.unwrap_or(false);
    let serve = async move {
        let requests = monitor.into_stream();
        let control = requests.control_handle();
        let states = async {
            if should_notify { send_states(&attempt, &control).await } else { pending().await }
        };
        // States come first, so that no progress is seen before the event for its state.
        let (states, progress) = (pin!(states), pin!(answer_progress(&attempt, requests)));
        select(select(states, progress), pin!(control.on_closed())).await;
    };
    cerise_zx::spawn(serve);
}

async fn send_states(attempt: &Attempt, control: &MonitorControlHandle) -> Result<(), Error> {
    let mut sent = 0;
    loop {
        control.send_on_state_enter(
            attempt.story.wait_for(|story| story.states_entered.get(sent).copied()).await,
        )?;
        sent += 1;
    }
}

async fn answer_progress(
    attempt: &Attempt,
    mut requests: MonitorRequestStream,
) -> Result<(), Error> {
    let mut seen = None;
    while let Some(request) = requests.next().await {
        let MonitorRequest::GetNextProgress { responder } = request?;
        let news = attempt.story.wait_for(|story| {
            Some(story.record.progress())
                .filter(|now| story.record.has_ended() || seen.as_ref() != Some(now))
        });
        let progress = news.await;
        responder.send(&progress)?;
        seen = Some(progress);
    }
    Ok(())
}

pub(crate) fn attach_to_all(
    updater: Rc<Updater>,
    monitor: ServerEnd<AttemptsMonitorMarker>,
    options: MonitorOptions,
) {
    let history = &updater.history;
    let mut past = history.all();
    if let Some(under_way) = history.under_way() {
        past.retain(|attempt| !Rc::ptr_eq(attempt, &under_way));
    }
    let serve = async move {
        let control = monitor.into_stream().control_handle();
        select(pin!(announce(&updater, past, &control, &options)), pin!(control.on_closed())).await;
    };
    cerise_zx::spawn(serve);
}

/// Announces every attempt that is not among `known`, oldest first.
async fn announce(
    updater: &Updater,
    mut known: Vec<Rc<Attempt>>,
    control: &AttemptsMonitorControlHandle,
    options: &MonitorOptions,
) -> Result<(), Status> {
    loop {
        let new = updater.history.attempts.wait_for(|attempts| {
            known.retain(|old| attempts.iter().any(|attempt| Rc::ptr_eq(attempt, old)));
            attempts
                .iter()
                .rfind(|attempt| !known.iter().any(|old| Rc::ptr_eq(attempt, old)))
                .cloned()
        });
        let new = new.await;
        let (client, server) = cerise_fidl::create_endpoints()?;
        control.send_on_start(&new.read(|record| record.id.clone()), client)?;
        attach(new.clone(), server, options);
        known.push(new);
    }
}
