//! The shell on the serial console. Its commands are in `cerise-shell`.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

use cerise_device::Device;
use cerise_fidl_hardware::cerise_hardware::{ConsoleMarker, MAX_STREAM_BYTES};
use cerise_shell::Shell;

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    let console = startup.namespace.connect::<ConsoleMarker>()?;
    let write = |text: &str| {
        for piece in text.as_bytes().chunks(MAX_STREAM_BYTES as usize) {
            // A console that has gone ends the shell at its next read.
            let _ = cerise_zx::block_on(console.write(piece));
        }
    };
    let mut shell = Shell::start(Device::new(startup.namespace), write).await;
    loop {
        shell.type_in(&console.read().await??).await;
    }
}
