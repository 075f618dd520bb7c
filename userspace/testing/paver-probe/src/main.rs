//! Asks the paver which slot is running, and exits with 0 only if it answers.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

use anyhow::bail;
use cerise_fidl_paver::fuchsia_paver::{BootManagerMarker, PaverMarker};

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    let paver = startup.namespace.connect::<PaverMarker>()?;
    let (boot_manager, server) = cerise_fidl::create_proxy::<BootManagerMarker>()?;
    let answer = async {
        paver.find_boot_manager(server)?;
        boot_manager.query_current_configuration().await
    };
    match answer.await {
        Ok(slot) => log::info!("reached the paver, which says that slot {:?} is running", slot?),
        Err(cause) => bail!("cannot reach the paver: {cause}"),
    }
    Ok(())
}
