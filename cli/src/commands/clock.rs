//! `cerise clock`, and telling a wrong clock from a stale repository.

use std::time::UNIX_EPOCH;

use anyhow::{Context, Result, anyhow};
use cerise_device::Date;
use cerise_remote::Target;
use serde_json::json;

use crate::arguments::Options;
use crate::arguments::device::Clock;
use crate::commands::target;

const TOLERATED_DRIFT_SECONDS: u64 = 3600;

pub fn run(options: &Options, change: Option<Clock>) -> Result<()> {
    let target = target(options)?;
    if let Some(Clock::Set { time }) = change {
        let date = time.map_or_else(host_date, Ok)?;
        target.ask(async |device| device.set_clock(date).await)?;
    }
    let date = target.ask(async |device| device.clock().await)?;
    options.print(date, json!({ "time": date.to_string(), "unix_seconds": date.unix_seconds() }))
}

/// A device that finds metadata expired cannot know whose date is wrong. The host has a second clock.
pub fn explain_expiry(target: &Target, error: cerise_remote::Error) -> anyhow::Error {
    if error.to_string().contains("set the clock")
        && let Ok(theirs) = target.ask(async |device| device.clock().await)
        && let Ok(ours) = host_date()
        && theirs.unix_seconds() > ours.unix_seconds() + TOLERATED_DRIFT_SECONDS
    {
        let cause =
            format!("the device's clock is wrong: it says {theirs}, and this host's {ours}");
        return anyhow!(error).context(format!("{cause} (`cerise clock set` corrects it)"));
    }
    error.into()
}

fn host_date() -> Result<Date> {
    let since_1970 = UNIX_EPOCH.elapsed().context("this host's clock is set to before 1970")?;
    Ok(Date::from_unix_seconds(since_1970.as_secs())?)
}
