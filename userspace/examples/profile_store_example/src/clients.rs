//! Each client does one thing to the store, logs the outcome, and exits.

use alloc::string::String;
use alloc::vec::Vec;

use anyhow::{Result, bail, ensure};
use cerise_fidl::create_proxy;
use cerise_runtime::Startup;
use profile_store::{ProfileMarker, ProfileReaderMarker, ProfileStoreMarker, ProfileStoreProxy};

pub async fn run(startup: Startup) -> Result<()> {
    let store = startup.namespace.connect::<ProfileStoreMarker>()?;
    let (profile, channel) = create_proxy::<ProfileMarker>()?;
    let arguments: Vec<&str> = startup.arguments.iter().map(String::as_str).collect();
    let key = match arguments.as_slice() {
        ["create", key, name, amount] => {
            store.create_or_open(key, channel)?;
            profile.set_name(name)?;
            profile.add_balance(amount.parse()?)?;
            key
        }
        ["add", key, amount] => {
            store.open(key, channel)?;
            profile.add_balance(amount.parse()?)?;
            key
        }
        ["withdraw", key, amount] => {
            store.open(key, channel)?;
            ensure!(profile.withdraw_balance(amount.parse()?).await?, "{key} is short of funds");
            key
        }
        ["delete", key] => {
            log::info!(key, success = store.delete(key).await?; "asked to delete");
            return Ok(());
        }
        ["read", keys @ ..] => return read(&store, keys).await,
        _ => bail!("no client takes the arguments {arguments:?}"),
    };
    log::info!(key, balance = profile.get_balance().await?; "changed");
    Ok(())
}

async fn read(store: &ProfileStoreProxy, keys: &[&str]) -> Result<()> {
    for key in keys {
        let (reader, channel) = create_proxy::<ProfileReaderMarker>()?;
        store.open_reader(key, channel)?;
        match (reader.get_name().await, reader.get_balance().await) {
            (Ok(name), Ok(balance)) => log::info!(key; "{name} has {balance}"),
            _ => log::info!(key; "cannot be found"),
        }
    }
    Ok(())
}
