//! The smallest component, and the one to edit when trying `cerise component reload`.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

cerise_runtime::main!(run);

async fn run(_: cerise_runtime::Startup) -> anyhow::Result<()> {
    log::info!("Hello, World!");
    Ok(())
}
