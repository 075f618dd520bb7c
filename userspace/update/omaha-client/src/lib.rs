//! Joins `cerise-omaha` to the device's services below, and to its own protocols above.
#![no_std]

extern crate alloc;

mod channels;
mod clock;
mod http;
mod installer;
mod manager;
mod state;
mod storage;

use alloc::rc::Rc;
use alloc::string::String;

use anyhow::Context;
use cerise_component::{Namespace, Outgoing};
use cerise_inspector::Inspector;
use cerise_omaha::Config;
use cerise_omaha::time::Timer;
use cerise_zx::Channel;
use futures::future::try_join;

pub use clock::SystemClock;

const MAX_CONFIG_BYTES: usize = 64 << 10;

type Client<T> = Rc<cerise_omaha::Client<Services, T>>;

/// Connects anew for each use, so a service that has restarted is found again.
struct Services {
    namespace: Namespace,
    repository_url: String,
}

/// Returns only if it cannot start.
pub async fn run<T: Timer + 'static>(
    namespace: Namespace,
    outgoing: Channel,
    timer: T,
) -> anyhow::Result<()> {
    let read = async |path| {
        let bytes = namespace.read_file(path, MAX_CONFIG_BYTES).await;
        bytes.with_context(|| alloc::format!("cannot read {path}"))
    };
    let (config, version) =
        try_join(read("/config/data/omaha.json"), read("/config/build-info/version")).await?;
    let config: Config = serde_json::from_slice(&config).context("omaha.json is malformed")?;
    let version = String::from_utf8_lossy(&version).parse()?;
    let mut seed = [0; 32];
    cerise_zx::fill_random(&mut seed).context("cannot draw a seed for the nonces")?;

    let inspector = Inspector::publish(&namespace);
    let services = Services { namespace, repository_url: config.repository_url().into() };
    let client = Rc::new(cerise_omaha::Client::new(services, timer, config, version, seed).await?);
    client.show_in(inspector.root());
    let [for_checks, for_activity, for_reading, for_control] = [(); 4].map(|()| client.clone());
    let serving = Outgoing::new()
        .protocol(move |requests| manager::serve(for_checks.clone(), requests))
        .protocol(move |requests| manager::serve_activity(for_activity.clone(), requests))
        .protocol(move |requests| channels::serve_provider(for_reading.clone(), requests))
        .protocol(move |requests| channels::serve_control(for_control.clone(), requests))
        .protocol(cerise_fidl_health::serve_healthy)
        .serve(outgoing);
    let _: ((), ()) = try_join(serving, async { client.run().await }).await?;
    Ok(())
}
