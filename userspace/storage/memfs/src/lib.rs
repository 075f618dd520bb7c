//! Serves the memory behind `tmp` storage.
#![no_std]

use cerise_component::Outgoing;
use cerise_runtime::Startup;
use cerise_vfs::MemoryDirectory;

/// For all users together, so that an update always has the memory that it needs.
const CAPACITY_BYTES: u64 = 16 << 20;

pub async fn run(startup: Startup) -> anyhow::Result<()> {
    let outgoing = Outgoing::new().directory("memory", MemoryDirectory::new(CAPACITY_BYTES));
    Ok(outgoing.serve(startup.outgoing).await?)
}
