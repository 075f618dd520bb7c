//! Keeps a count in `data` storage, which outlasts restarts, reboots, updates and rollbacks.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

use alloc::format;

use anyhow::{Context, Result};
use cerise_runtime::Startup;
use cerise_vfs::Flags;
use cerise_vfs::client::{read_file, write_file_atomically};
use cerise_zx::Status;

const FILE: &str = "count";
const MAX_FILE_BYTES: usize = 32;

cerise_runtime::main!(run);

async fn run(startup: Startup) -> Result<()> {
    let data = startup.namespace.open_directory("/data", Flags::READ_WRITE)?;
    let earlier: u64 = match read_file(&data, FILE, MAX_FILE_BYTES).await {
        Err(Status::NOT_FOUND) => 0,
        read => str::from_utf8(&read?)?.trim().parse().context("/data/count holds no number")?,
    };
    let count = earlier.saturating_add(1);
    write_file_atomically(&data, FILE, format!("{count}\n").as_bytes()).await?;
    log::info!("this is start number {count}");
    Ok(())
}
