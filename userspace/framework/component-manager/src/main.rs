//! The first process. It runs the component tree, and the device restarts when it exits.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

mod machine;

use anyhow::Context;
use cerise_realm::Builtin;

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    let boot = startup.boot.context("only the kernel can start the component manager")?;
    let root_url = Builtin::ROOT_URL.parse()?;
    let failure = cerise_component_manager::run(machine::Machine(boot), root_url).await;
    anyhow::bail!("{failure}; restarting")
}
