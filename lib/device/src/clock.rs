//! Reading and setting the date.

use core::fmt::{self, Display};
use core::str::FromStr;

use cerise_fidl_hardware::cerise_hardware::ClockMarker;
use chrono::{DateTime, SecondsFormat};

use crate::{Device, Result};

/// The end of 2199, as far as a device's clock goes.
const LAST_SECOND: u64 = 7_258_118_399;

/// A whole second that a device's clock can show. Its text is RFC 3339.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date(u64);

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("a time is written as 2030-01-31T12:00:00Z, and lies in the years 1970 to 2199")]
pub struct DateError;

impl Date {
    pub fn from_unix_seconds(seconds: u64) -> Result<Self, DateError> {
        if seconds <= LAST_SECOND { Ok(Self(seconds)) } else { Err(DateError) }
    }

    pub fn unix_seconds(self) -> u64 {
        self.0
    }
}

impl Device {
    pub async fn clock(&self) -> Result<Date> {
        Ok(Date(self.connect::<ClockMarker>()?.get().await?.min(LAST_SECOND)))
    }

    pub async fn set_clock(&self, date: Date) -> Result<()> {
        Ok(self.connect::<ClockMarker>()?.set(date.0).await??)
    }
}

impl FromStr for Date {
    type Err = DateError;

    fn from_str(text: &str) -> Result<Self, DateError> {
        let seconds = DateTime::parse_from_rfc3339(text).map_err(|_| DateError)?.timestamp();
        Self::from_unix_seconds(seconds.try_into().map_err(|_| DateError)?)
    }
}

impl Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = DateTime::from_timestamp(self.0 as i64, 0).ok_or(fmt::Error)?;
        f.pad(&time.to_rfc3339_opts(SecondsFormat::Secs, true))
    }
}
