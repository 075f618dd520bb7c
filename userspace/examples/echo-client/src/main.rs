//! Talks to the echo server, and prints what it hears.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    echo_client::converse(&startup.namespace, |line| cerise_runtime::println!("echo: {line}")).await
}
