//! The timer's two ways of waiting on two clocks.
#![cfg(test)]

use std::pin::pin;
use std::time::Duration;

use cerise_omaha::time::*;

const HOUR: Duration = Duration::from_secs(3600);
const START: WallTime = WallTime { unix_micros: 1_800_000_000_000_000 };

/// Waits for three hours on the wall clock and two on the other. After the first hour the wall
/// clock is stepped to `wall_hour`.
fn hours_waited(for_all: bool, wall_hour: u32) -> u64 {
    let clock = MockClock::new(START);
    let bounds = ComplexTime { wall: START + 3 * HOUR, mono: clock.now().mono + 2 * HOUR };
    let time = PartialComplexTime::Complex(bounds);
    let mut wait = pin!(async {
        if for_all { clock.wait_until_all(time).await } else { clock.wait_until(time).await }
    });
    assert!(clock.run_for(HOUR, wait.as_mut()).is_pending());
    clock.step_wall_clock_to(START + wall_hour * HOUR);
    assert!(clock.run_for(100 * HOUR, wait).is_ready());
    clock.now().mono.since_origin.as_secs() / 3600
}

#[test]
fn any_bound_ends_one_kind_of_wait_and_all_end_the_other() {
    assert_eq!([0, 1, 9].map(|wall_hour| hours_waited(false, wall_hour)), [2, 2, 1]);
    assert_eq!([0, 1, 9].map(|wall_hour| hours_waited(true, wall_hour)), [4, 3, 2]);
}

#[test]
fn times_read_alike_and_never_overflow() {
    let now = PartialComplexTime::Complex(MockClock::new(START).now());
    assert_eq!((now + HOUR).to_string(), "2027-01-15T09:00:00Z or uptime 3600 s");
    let end = (now + Duration::MAX + HOUR).wall().unwrap();
    assert_eq!(end.to_string(), "9223372036854775807 µs from 1970");
    assert_eq!(end.since(WallTime { unix_micros: i64::MIN }), Duration::from_micros(u64::MAX));
    assert_eq!(START.since(end), Duration::ZERO);
}
