//! Tests, from inside the guest, the protocols that share memory with their client: the host link
//! can only copy it. In A or B that is the package cache, and in recovery `WriteVolumes`.
//! It exits with 0 only if all pass.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

mod client;
mod collection;
mod package;
mod transfers;
mod volumes;

use core::time::Duration;

use anyhow::{Context, Result};
use cerise_fidl_paver::fuchsia_paver::{BootManagerMarker, Configuration, PaverMarker};
use cerise_runtime::Startup;

const TIME_LIMIT: Duration = Duration::from_secs(120);

cerise_runtime::main!(run);

async fn run(startup: Startup) -> Result<()> {
    macro_rules! check {
        ($subject:expr; $($test:path),* $(,)?) => {$(
            let name = stringify!($test);
            cerise_zx::timeout(TIME_LIMIT, $test($subject)).await.context(name)?.context(name)?;
            cerise_runtime::println!("delivery-tests: {name}: ok");
        )*};
    }
    let paver = startup.namespace.connect::<PaverMarker>()?;
    let (slots, server) = cerise_fidl::create_proxy::<BootManagerMarker>()?;
    paver.find_boot_manager(server)?;
    if slots.query_current_configuration().await?? == Configuration::Recovery {
        check!(&paver; volumes::a_stream_is_paved_and_a_faulty_one_reported);
    } else {
        let cache = client::Cache::connect(&startup.namespace)?;
        check!(&cache;
            transfers::a_package_arrives_with_its_subpackage,
            transfers::base_and_cache_packages_are_listed_and_need_nothing,
            transfers::a_transfer_that_goes_wrong_says_how,
            collection::an_open_or_arriving_package_is_kept,
            collection::the_retained_set_keeps_packages,
            collection::the_retained_set_keeps_loose_blobs,
            collection::an_upgradable_url_keeps_its_latest_hash,
        );
    }
    cerise_runtime::println!("delivery-tests: all passed");
    Ok(())
}
