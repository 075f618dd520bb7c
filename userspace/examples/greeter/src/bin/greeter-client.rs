//! Has each of its arguments greeted, and logs the answers.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

use greeter::GreeterMarker;

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    let greeter = startup.namespace.connect::<GreeterMarker>()?;
    for name in &startup.arguments {
        log::info!("{}", greeter.greet(name).await?);
    }
    Ok(())
}
