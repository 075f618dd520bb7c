//! Points in time, for deadlines.

use core::ops::{Add, Sub};
use core::time::Duration;

/// Nanoseconds on a clock that starts at boot and never jumps. Arithmetic saturates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(i64);

impl Instant {
    /// A deadline that has always passed.
    pub const PAST: Self = Self(i64::MIN);
    /// A deadline that never comes.
    pub const NEVER: Self = Self(i64::MAX);

    pub const fn from_nanos(nanoseconds: i64) -> Self {
        Self(nanoseconds)
    }

    pub const fn into_nanos(self) -> i64 {
        self.0
    }
}

impl Add<Duration> for Instant {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(i64::try_from(duration.as_nanos()).unwrap_or(i64::MAX)))
    }
}

impl Sub for Instant {
    type Output = Duration;

    /// Zero if `earlier` is in fact later.
    fn sub(self, earlier: Self) -> Duration {
        Duration::from_nanos(u64::try_from(self.0.saturating_sub(earlier.0)).unwrap_or(0))
    }
}
