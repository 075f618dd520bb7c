//! One case for each way to end, for the tests of the test manager itself.

use anyhow::{bail, ensure};
use cerise_fidl_paver::fuchsia_paver::{BootManagerMarker, PaverMarker};
use cerise_test::{Result, Startup, println};
use cerise_vfs::Flags;

use crate::world::write;

pub async fn passes(test: &Startup) -> Result<()> {
    println!("given {:?} <&> \x1b[2J", test.arguments);
    Ok(())
}

pub async fn fails(_: &Startup) -> Result<()> {
    bail!("this is the reason")
}

pub async fn panics(_: &Startup) -> Result<()> {
    panic!("this is the message")
}

pub async fn hangs(_: &Startup) -> Result<()> {
    core::future::pending().await
}

pub async fn is_disabled(_: &Startup) -> Result<()> {
    bail!("it ran all the same")
}

pub async fn logs_an_error(_: &Startup) -> Result<()> {
    log::error!("this is the record");
    Ok(())
}

pub async fn leaves_a_file(test: &Startup) -> Result<()> {
    Ok(write(
        &test.namespace.open_directory("/custom_artifacts", Flags::READ_WRITE)?,
        "finding",
        "kept",
    )
    .await?)
}

pub async fn needs_the_paver(test: &Startup) -> Result<()> {
    let (slots, server) = cerise_fidl::create_proxy::<BootManagerMarker>()?;
    test.namespace.connect::<PaverMarker>()?.find_boot_manager(server)?;
    ensure!(slots.query_current_configuration().await?.is_ok());
    Ok(())
}
