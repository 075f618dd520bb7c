//! The first process. It runs the component tree, feeds the watchdog, and restarts the device when
//! the system fails.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

mod machine;

use alloc::string::ToString;
use core::time::Duration;

use anyhow::Context;
use cerise_component_manager::Platform;
use cerise_realm::Builtin;
use cerise_zbi::WATCHDOG_ARGUMENT;
use cerise_zx::{Resource, ResourceKind};

use crate::machine::Machine;

const FEEDS_PER_TIME_LIMIT: u32 = 3;

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    let machine = Machine(startup.boot.context("only the kernel can start the component manager")?);
    if let Some(Ok(seconds)) = machine.boot_argument(WATCHDOG_ARGUMENT).map(str::parse) {
        let interval = Duration::from_secs(seconds) / FEEDS_PER_TIME_LIMIT;
        cerise_zx::spawn(feed_watchdog(machine.resource(ResourceKind::Power)?, interval));
    }
    let power = machine.resource(ResourceKind::Power)?;
    let failure = cerise_component_manager::run(machine, Builtin::ROOT_URL.parse()?).await;
    Err(power.fail(&failure.to_string())).context(failure)
}

/// Each meal shows that the kernel still keeps time and runs programs, and that this one works.
async fn feed_watchdog(power: Resource, interval: Duration) {
    while power.feed_watchdog().is_ok() {
        cerise_zx::sleep(interval).await;
    }
}
