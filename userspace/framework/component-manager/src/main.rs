//! The first process. It runs the component tree, feeds the watchdog, and restarts the device when
//! the system ends. As a component, it runs the tree whose root is its one argument.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

mod jobs;
mod launcher;
mod machine;
mod nested;

use alloc::rc::Rc;
use alloc::string::ToString;
use core::time::Duration;

use anyhow::{Context, Result, bail};
use cerise_component_manager::{Machine, Manager, Surroundings};
use cerise_realm::Builtin;
use cerise_runtime::{Boot, Startup};
use cerise_zbi::WATCHDOG_ARGUMENT;
use cerise_zx::{PowerAction, Resource, ResourceKind};

use crate::jobs::Jobs;
use crate::machine::Pc;
use crate::nested::RemoteLauncher;

const FEEDS_PER_TIME_LIMIT: u32 = 3;

cerise_runtime::main!(run);

async fn run(mut startup: Startup) -> Result<()> {
    match startup.boot.take() {
        Some(boot) => run_system(boot, Jobs::new(startup.job)).await,
        None => run_nested(startup).await,
    }
}

async fn run_system(boot: Boot, jobs: Jobs) -> Result<()> {
    let pc = Rc::new(Pc { boot, jobs, own_log: cerise_runtime::capture_log()? });
    if let Some(Ok(seconds)) = pc.boot_argument(WATCHDOG_ARGUMENT).map(str::parse) {
        let interval = Duration::from_secs(seconds) / FEEDS_PER_TIME_LIMIT;
        cerise_zx::spawn(feed_watchdog(pc.resource(ResourceKind::Power)?, interval));
    }
    let power = pc.resource(ResourceKind::Power)?;
    let manager = Manager::start(pc.clone(), Surroundings::Machine(pc), Builtin::ROOT_URL.parse()?);
    match manager.await.ended().await {
        Ok(()) => Err(power.power(PowerAction::Reboot)).context("cannot restart"),
        Err(failure) => {
            bail!("{failure}, and the restart fails: {}", power.fail(&failure.to_string()))
        }
    }
}

async fn run_nested(startup: Startup) -> Result<()> {
    let Startup { arguments, namespace, outgoing, lifecycle, job, .. } = startup;
    let [url] = arguments.as_slice() else { bail!("the one argument must be the root's URL") };
    let boot_image: cerise_realm::Url = Builtin::ROOT_URL.parse()?;
    let url = url.parse().and_then(|url| boot_image.join(&url)).context("the root's URL")?;
    let launcher = Rc::new(RemoteLauncher { namespace: namespace.clone(), jobs: Jobs::new(job) });
    let surroundings = Surroundings::Nested { namespace, outgoing, lifecycle };
    let ended = Manager::start(launcher, surroundings, url).await.ended().await;
    ended.map_err(|failure| anyhow::anyhow!("{failure}"))
}

/// Each meal shows that the kernel still keeps time and runs programs, and that this one works.
async fn feed_watchdog(power: Resource, interval: Duration) {
    while power.feed_watchdog().is_ok() {
        cerise_zx::sleep(interval).await;
    }
}
