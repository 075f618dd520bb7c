//! Two clocks, because neither will do alone.
//!
//! The wall clock means the same after a reboot, but can be stepped either way at any moment. The
//! monotonic clock only moves forward, but from an origin that the next boot does not share.

mod mock;

use core::fmt::{self, Display, Formatter};
use core::ops::Add;
use core::time::Duration;

use chrono::{DateTime, SecondsFormat};
use serde::{Deserialize, Serialize};

pub use mock::MockClock;

/// The only kind of time that can be stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct WallTime {
    pub unix_micros: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MonotonicTime {
    pub since_origin: Duration,
}

/// A time on each clock. They may be one reading, or two independent bounds on a future event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ComplexTime {
    pub wall: WallTime,
    pub mono: MonotonicTime,
}

/// A time on at least one clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartialComplexTime {
    Wall(WallTime),
    Monotonic(MonotonicTime),
    Complex(ComplexTime),
}

pub trait TimeSource {
    fn now_in_walltime(&self) -> WallTime;

    fn now_in_monotonic(&self) -> MonotonicTime;

    fn now(&self) -> ComplexTime {
        ComplexTime { wall: self.now_in_walltime(), mono: self.now_in_monotonic() }
    }
}

#[expect(async_fn_in_trait, reason = "the client has one thread, so no future must be `Send`")]
pub trait Timer: TimeSource {
    /// Ends when any bound is reached: "at noon, and no later than an hour from now".
    async fn wait_until(&self, time: PartialComplexTime);

    /// Ends when all bounds are reached at once: "not before noon, nor before an hour has passed".
    async fn wait_until_all(&self, time: PartialComplexTime) {
        // The monotonic bound goes first, because only it stays reached.
        if let Some(mono) = time.mono() {
            self.wait_until(PartialComplexTime::Monotonic(mono)).await;
        }
        if let Some(wall) = time.wall() {
            self.wait_until(PartialComplexTime::Wall(wall)).await;
        }
    }

    async fn wait_for(&self, duration: Duration) {
        self.wait_until(PartialComplexTime::Monotonic(self.now_in_monotonic() + duration)).await;
    }
}

impl WallTime {
    /// Zero if `earlier` is not.
    pub fn since(self, earlier: Self) -> Duration {
        let micros = self.unix_micros.max(earlier.unix_micros).abs_diff(earlier.unix_micros);
        Duration::from_micros(micros)
    }
}

impl MonotonicTime {
    /// Zero if `earlier` is not.
    pub fn since(self, earlier: Self) -> Duration {
        self.since_origin.saturating_sub(earlier.since_origin)
    }
}

impl PartialComplexTime {
    pub fn wall(self) -> Option<WallTime> {
        match self {
            Self::Wall(wall) | Self::Complex(ComplexTime { wall, .. }) => Some(wall),
            Self::Monotonic(_) => None,
        }
    }

    pub fn mono(self) -> Option<MonotonicTime> {
        match self {
            Self::Monotonic(mono) | Self::Complex(ComplexTime { mono, .. }) => Some(mono),
            Self::Wall(_) => None,
        }
    }

    /// How long until the nearest bound, unless the wall clock is stepped. Zero once one is reached.
    pub fn time_left(self, now: ComplexTime) -> Duration {
        match self {
            Self::Wall(wall) => wall.since(now.wall),
            Self::Monotonic(mono) => mono.since(now.mono),
            Self::Complex(both) => both.wall.since(now.wall).min(both.mono.since(now.mono)),
        }
    }
}

impl Add<Duration> for WallTime {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        let micros = duration.as_micros().try_into().unwrap_or(u64::MAX);
        Self { unix_micros: self.unix_micros.saturating_add_unsigned(micros) }
    }
}

impl Add<Duration> for MonotonicTime {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self { since_origin: self.since_origin.saturating_add(duration) }
    }
}

impl Add<Duration> for ComplexTime {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self { wall: self.wall + duration, mono: self.mono + duration }
    }
}

impl Add<Duration> for PartialComplexTime {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        match self {
            Self::Wall(wall) => Self::Wall(wall + duration),
            Self::Monotonic(mono) => Self::Monotonic(mono + duration),
            Self::Complex(both) => Self::Complex(both + duration),
        }
    }
}

impl Display for WallTime {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match DateTime::from_timestamp_micros(self.unix_micros) {
            Some(time) => f.write_str(&time.to_rfc3339_opts(SecondsFormat::Secs, true)),
            None => write!(f, "{} µs from 1970", self.unix_micros),
        }
    }
}

impl Display for MonotonicTime {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "uptime {} s", self.since_origin.as_secs())
    }
}

impl Display for ComplexTime {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} or {}", self.wall, self.mono)
    }
}

impl Display for PartialComplexTime {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Wall(wall) => wall.fmt(f),
            Self::Monotonic(mono) => mono.fmt(f),
            Self::Complex(both) => both.fmt(f),
        }
    }
}
