//! Keeps the device up to date with nobody watching.
#![cfg_attr(cerise_guest, no_std, no_main)]

use cerise_runtime::Startup;
use omaha_client::SystemClock;

cerise_runtime::main!(run);

async fn run(Startup { namespace, outgoing, .. }: Startup) -> anyhow::Result<()> {
    omaha_client::run(namespace, outgoing, SystemClock).await
}
