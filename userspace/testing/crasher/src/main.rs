//! Crashes at once, so that a release can be made that must roll back.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

cerise_runtime::main!(run);

#[expect(clippy::panic, reason = "crashing is what this program is for")]
async fn run(_: cerise_runtime::Startup) -> anyhow::Result<()> {
    panic!("crashing on purpose")
}
