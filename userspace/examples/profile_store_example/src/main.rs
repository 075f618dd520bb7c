//! The profile store and its clients. A manifest's `args` say which to be.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

mod clients;

use anyhow::Result;
use cerise_component::Outgoing;
use cerise_inspector::{Health, Inspector};
use cerise_runtime::{Startup, set_log_tags};
use cerise_vfs::Flags;
use profile_store::Store;

cerise_runtime::main!(run);

async fn run(startup: Startup) -> Result<()> {
    if startup.arguments.is_empty() {
        set_log_tags(&["workshop", "profile_store_server"]);
        serve(startup).await
    } else {
        set_log_tags(&["workshop"]);
        clients::run(startup).await
    }
}

async fn serve(startup: Startup) -> Result<()> {
    let inspector = Inspector::publish(&startup.namespace);
    let mut health = Health::new(inspector.root());
    let folder = startup.namespace.open_directory("/data", Flags::READ_WRITE)?;
    let store = Store::new(folder, inspector.root().child("profiles"));
    health.set_ok();
    let outgoing = Outgoing::new().protocol(move |requests| store.clone().serve(requests));
    Ok(outgoing.serve(startup.outgoing).await?)
}
