//! Serves the example protocols until it is stopped.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    Ok(echo_server::outgoing().serve(startup.outgoing).await?)
}
