//! Brings a device back from recovery with nobody at hand, from the repository that its product names.
//!
//! It acts only while neither A nor B can boot, so whoever asks for recovery gets to stay there.
#![cfg_attr(cerise_guest, no_std, no_main)]

use core::time::Duration;

use cerise_device::{BootInto, Device, Error};

const REPOSITORY_FILE: &str = "/config/data/repository";
const MAX_URL_BYTES: usize = 4096;
const FIRST_DELAY: Duration = Duration::from_secs(2);
const LONGEST_DELAY: Duration = Duration::from_secs(15 * 60);

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    let url = startup.namespace.read_file(REPOSITORY_FILE, MAX_URL_BYTES).await?;
    let (url, device) = (str::from_utf8(&url)?, Device::new(startup.namespace));
    // Once only, so that a repository which a person names later stays.
    device.use_repository(url).await?;
    // By then the committer has recorded any rollback, which the updater must know of.
    device.wait_until_ready().await?;

    let mut delay = FIRST_DELAY;
    while let Err(error) = reinstall_if_stranded(&device).await {
        log::warn!("{error}; trying again in {} s", delay.as_secs());
        cerise_zx::sleep(delay).await;
        delay = LONGEST_DELAY.min(delay * 2);
    }
    Ok(())
}

async fn reinstall_if_stranded(device: &Device) -> Result<(), Error> {
    if device.has_bootable_slot().await? {
        return Ok(());
    }
    let attempt = device.start_unattended_update().await?;
    let staged = device.follow_update(&attempt, &mut drop).await?;
    log::info!("installed {}", staged.version);
    device.reboot(BootInto::BestSlot).await
}
