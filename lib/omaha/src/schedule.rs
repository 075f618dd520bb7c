//! When the next check is due.

use core::time::Duration;

use crate::Config;
use crate::time::{ComplexTime, MonotonicTime, PartialComplexTime};

/// After more failures in a row than this, a device stops hurrying.
const QUICK_RETRIES: u32 = 3;

/// What earlier checks left behind.
#[derive(Clone, Copy)]
pub(crate) struct Past {
    /// Only a wall time, if it was before this boot.
    pub last_answer: Option<PartialComplexTime>,
    pub failures_in_a_row: u32,
    pub dictated_interval: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NextCheck {
    /// On whichever clock gets there first, so that a step back delays nothing.
    pub due: PartialComplexTime,
    /// So that a step forward does not send a whole fleet to the server at once.
    pub not_before: MonotonicTime,
}

pub(crate) fn next_check(config: &Config, past: Past, now: ComplexTime, random: u64) -> NextCheck {
    let interval = Duration::from_secs(config.interval_seconds.into());
    let after = |delay| NextCheck {
        due: PartialComplexTime::Monotonic(now.mono + delay),
        not_before: now.mono + delay,
    };
    match (past.failures_in_a_row, past.last_answer) {
        (1..=QUICK_RETRIES, _) => after(config.retry_delay()),
        (1.., _) => after(interval),
        (0, None | Some(PartialComplexTime::Wall(_))) => {
            after(Duration::from_secs(config.startup_delay_seconds.into()))
        }
        (0, Some(last_answer)) => {
            let interval = past.dictated_interval.unwrap_or(interval);
            NextCheck {
                due: last_answer + fuzz(interval, config.fuzz_percent, random),
                not_before: now.mono + config.retry_delay(),
            }
        }
    }
}

/// Spreads `duration` evenly over a range that is `percent` of it wide.
pub(crate) fn fuzz(duration: Duration, percent: u32, random: u64) -> Duration {
    let (percent, random, most) = (u128::from(percent), u128::from(random), u128::from(u64::MAX));
    let fuzzed = || {
        let factor = 200u128.checked_sub(percent)? * most + 2 * percent * random;
        let nanos = duration.as_nanos().checked_mul(factor)? / 200 / most;
        Some(Duration::from_nanos(nanos.try_into().ok()?))
    };
    fuzzed().unwrap_or(duration)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const HOUR: Duration = Duration::from_secs(3600);

    #[test]
    fn the_percentage_is_the_whole_width() {
        assert_eq!(fuzz(HOUR, 25, 0), Duration::from_secs(3150));
        assert_eq!(fuzz(HOUR, 25, 1 << 63), HOUR);
        assert_eq!(fuzz(HOUR, 25, u64::MAX), Duration::from_secs(4050));
        assert_eq!(fuzz(HOUR, 200, 0), Duration::ZERO);
        assert_eq!(fuzz(HOUR, 201, 0), HOUR);
        assert_eq!(fuzz(Duration::MAX, 25, 0), Duration::MAX);
    }

    proptest! {
        #![proptest_config(cerise_test_support::seeded(256))]

        #[test]
        fn fuzz_stays_in_its_range(seconds in 0..3_000_000u64, percent in 0..=200u32, random: u64) {
            let duration = Duration::from_secs(seconds);
            prop_assert!(fuzz(duration, percent, random).abs_diff(duration) <= duration * percent / 200);
        }
    }
}
