//! The system updater, which installs a release into the idle slot and reboots into it.
#![cfg_attr(cerise_guest, no_std, no_main)]

use cerise_component::Outgoing;
use cerise_fidl_hardware::fuchsia_hardware_power_statecontrol::{AdminMarker, RebootReason};
use cerise_inspector::Inspector;
use cerise_updater::{RunningRelease, Updater};

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    let namespace = startup.namespace;
    let updater = Updater::new(namespace.clone(), RunningRelease::read(&namespace).await?).await;
    updater.show_in(Inspector::publish(&namespace).root());
    cerise_zx::spawn(updater.clone().reboot_through(async move || {
        namespace.connect::<AdminMarker>()?.reboot(RebootReason::SystemUpdate).await?
    }));
    Outgoing::new()
        .protocol(move |requests| updater.clone().serve(requests))
        .protocol(cerise_fidl_health::serve_healthy)
        .serve(startup.outgoing)
        .await?;
    Ok(())
}
