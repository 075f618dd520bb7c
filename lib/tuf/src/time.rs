//! Expiry dates. The time is always an argument here, never read from a clock.

use alloc::string::String;
use core::fmt::{self, Display, Formatter};

use chrono::{DateTime, SecondsFormat};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// The last second of the year 9999, past which RFC 3339 cannot go.
const LAST_SECOND: i64 = 253_402_300_799;
const SECONDS_PER_DAY: i64 = 86_400;

/// A whole second between 1970 and 9999.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct UtcTime(i64);

impl UtcTime {
    /// Times outside the range become its nearest end.
    pub fn from_unix_seconds(seconds: i64) -> Self {
        Self(seconds.clamp(0, LAST_SECOND))
    }

    pub fn unix_seconds(self) -> i64 {
        self.0
    }

    pub fn plus_days(self, days: u32) -> Self {
        Self::from_unix_seconds(self.0 + i64::from(days) * SECONDS_PER_DAY)
    }
}

impl Display for UtcTime {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let time = DateTime::from_timestamp(self.0, 0).ok_or(fmt::Error)?;
        formatter.write_str(&time.to_rfc3339_opts(SecondsFormat::Secs, true))
    }
}

impl Serialize for UtcTime {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for UtcTime {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        let time = DateTime::parse_from_rfc3339(&String::deserialize(source)?).map_err(|_| {
            de::Error::custom("expected an RFC 3339 time, such as 2030-01-31T12:00:00Z")
        })?;
        Ok(Self::from_unix_seconds(time.timestamp()))
    }
}
