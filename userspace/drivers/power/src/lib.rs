//! Restarts the machine, switches it off and sets its clock, for those who are routed here.
#![no_std]

extern crate alloc;

use alloc::rc::Rc;

use cerise_component::Outgoing;
use cerise_fidl_hardware::cerise_hardware::{ClockRequest, ClockRequestStream};
use cerise_fidl_hardware::fuchsia_hardware_power_statecontrol::{
    AdminRequest, AdminRequestStream, RebootReason,
};
use cerise_fidl_hardware::fuchsia_kernel::PowerResourceMarker;
use cerise_runtime::Startup;
use cerise_zx::{PowerAction, Resource};

pub async fn run(startup: Startup) -> anyhow::Result<()> {
    let power = Rc::new(startup.namespace.connect::<PowerResourceMarker>()?.get().await?);
    let for_clock = power.clone();
    let outgoing = Outgoing::new()
        .protocol(move |requests| serve_clock(for_clock.clone(), requests))
        .protocol(move |requests| serve(power.clone(), requests));
    Ok(outgoing.serve(startup.outgoing).await?)
}

async fn serve(
    power: Rc<Resource>,
    mut requests: AdminRequestStream,
) -> Result<(), cerise_fidl::Error> {
    while let Some(request) = requests.next().await {
        match request? {
            AdminRequest::Reboot { reason, responder } => {
                log::info!("rebooting {}", explain(reason));
                responder.send(Err(power.power(PowerAction::Reboot)))?;
            }
            AdminRequest::Poweroff { responder } => {
                log::info!("switching off");
                responder.send(Err(power.power(PowerAction::PowerOff)))?;
            }
        }
    }
    Ok(())
}

async fn serve_clock(
    power: Rc<Resource>,
    mut requests: ClockRequestStream,
) -> Result<(), cerise_fidl::Error> {
    while let Some(request) = requests.next().await {
        match request? {
            ClockRequest::Get { responder } => responder.send(cerise_zx::utc_now().as_secs()),
            ClockRequest::Set { unix_seconds, responder } => {
                responder.send(power.set_utc(unix_seconds))
            }
        }?;
    }
    Ok(())
}

fn explain(reason: RebootReason) -> &'static str {
    match reason {
        RebootReason::UserRequest => "on request",
        RebootReason::SystemUpdate => "into the update",
        RebootReason::RetrySystemUpdate => "because the update is not healthy",
        RebootReason::SystemFailure => "after a failure",
    }
}
