//! Runs the service as a program. It lives in the library, where the host's tests can start it.
#![cfg_attr(cerise_guest, no_std, no_main)]

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    gpt::serve(startup.namespace, startup.outgoing).await
}
