//! The archivist. Nothing waits for it, and programs connect again if it restarts.
#![cfg_attr(cerise_guest, no_std, no_main)]

use anyhow::{Context, Result};
use cerise_archivist::Archivist;
use cerise_component::Namespace;
use cerise_fidl_logger::SystemLogsMarker;
use cerise_fidl_realm::fuchsia_component::EventStreamMarker;
use cerise_log_data::{KERNEL_MONIKER, MANAGER_MONIKER};
use futures::future::try_join;

const MONIKER: &str = "core/archivist";
const URL: &str = "fuchsia-pkg://fuchsia.com/archivist#meta/archivist.cm";

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> Result<()> {
    let archivist = Archivist::new(startup.namespace.connect::<EventStreamMarker>()?)?;
    archivist.read_log(MONIKER, URL, cerise_runtime::capture_log()?);
    archivist.publish_own_state(MONIKER, URL)?;
    if let Err(error) = read_system_logs(&archivist, &startup.namespace).await {
        log::warn!("going without the logs of the kernel and the component manager: {error}");
    }
    let writers = async { archivist.accept_connections().await.context("the events have ended") };
    let readers = async { Ok(archivist.outgoing().serve(startup.outgoing).await?) };
    match try_join(writers, readers).await?.0 {}
}

async fn read_system_logs(archivist: &Archivist, namespace: &Namespace) -> Result<()> {
    let (kernel, manager) = namespace.connect::<SystemLogsMarker>()?.get().await?;
    archivist.read_log(KERNEL_MONIKER, "fuchsia-boot:///kernel", kernel);
    archivist.read_manager_log(MANAGER_MONIKER, "fuchsia-boot:///component-manager", manager);
    Ok(())
}
