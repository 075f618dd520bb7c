//! Serves `fuchsia.component.test` to the test whose child it is.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

use cerise_realm_builder_server::Server;

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    Ok(Server::outgoing(startup.namespace).serve(startup.outgoing).await?)
}
