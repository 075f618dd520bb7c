//! Serves `fuchsia.sys` on top of realms. An environment is a child with collections, an application
//! is a member of one, and its services reach it in a dictionary.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

mod application;
mod environment;
mod loader;
mod runner;
mod services;

use anyhow::Result;
use cerise_component::Outgoing;
use cerise_runtime::Startup;
use cerise_vfs::Node;

use crate::environment::Environment;

cerise_runtime::main!(run);

async fn run(startup: Startup) -> Result<()> {
    let outermost = Environment::outermost(startup.namespace, &startup.job).await?;
    let mut outgoing = Outgoing::new();
    for (name, connect) in outermost.services().iter() {
        outgoing = outgoing.node(&["svc/", name].concat(), Node::Service(connect.clone()));
    }
    Ok(outgoing.serve(startup.outgoing).await?)
}
