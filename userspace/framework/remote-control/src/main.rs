//! Lends this component's services to the host, over the host link.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

use cerise_link::Error;

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    match remote_control::serve(startup.namespace).await {
        // The machine has no virtio console, or its driver has said why it stopped.
        Error::StreamEnded => Ok(()),
        error => Err(error.into()),
    }
}
