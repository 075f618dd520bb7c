//! When checks happen.

use std::time::Duration;

use cerise_omaha::protocol::request::Source;
use cerise_omaha::time::{TimeSource, WallTime};
use cerise_omaha::{Config, NotStarted, State};

use crate::rig::*;

fn gaps(times: &[u64]) -> Vec<u64> {
    times.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

#[test]
fn a_month_of_checks_is_spread_around_the_interval() {
    let mut rig = Rig::new(Config { fuzz_percent: 25, ..config() }, no_update());
    rig.run(30 * DAY);
    let times = rig.request_times();
    assert_eq!(times[0], MINUTE);
    assert!((710..=730).contains(&times.len()), "{}", times.len());
    let gaps = gaps(&times);
    assert!((3149..3200).contains(gaps.iter().min().unwrap()));
    assert!((4000..=4051).contains(gaps.iter().max().unwrap()));
}

#[test]
fn every_boot_waits_the_startup_delay() {
    let mut rig = Rig::new(config(), no_update());
    rig.run(2 * MINUTE);
    let mut rig = rig.reboot(config());
    rig.run(2 * HOUR);
    assert_eq!(rig.request_times(), [MINUTE, MINUTE + HOUR]);
}

#[test]
fn a_wall_clock_stepped_back_delays_nothing() {
    let mut rig = Rig::new(config(), no_update());
    rig.run(2 * MINUTE);
    rig.clock.step_wall_clock_to(WallTime { unix_micros: i64::MIN });
    rig.run(2 * HOUR);
    assert_eq!(rig.request_times(), [MINUTE, MINUTE + HOUR, MINUTE + 2 * HOUR]);
}

#[test]
fn a_wall_clock_stepped_forward_brings_one_check_after_the_retry_delay() {
    let mut rig = Rig::new(config(), no_update());
    rig.run(2 * MINUTE);
    rig.clock.step_wall_clock_to(rig.clock.now().wall + Duration::from_secs(400 * DAY));
    rig.run(HOUR + 10 * MINUTE);
    assert_eq!(rig.request_times(), [MINUTE, 6 * MINUTE, 6 * MINUTE + HOUR]);
}

#[test]
fn a_wall_clock_at_the_end_of_time_is_held_to_the_throttle() {
    let mut rig = Rig::new(Config { retry_delay_seconds: 1, ..config() }, no_update());
    rig.clock.step_wall_clock_to(WallTime { unix_micros: i64::MAX });
    rig.run(DAY);
    assert_eq!(rig.request_times().len(), 12 * 30);
}

#[test]
fn failures_retry_thrice_and_then_hourly_until_one_succeeds() {
    let mut rig = Rig::new(config(), no_update());
    rig.world().is_offline = true;
    rig.run(HOUR + 30 * MINUTE);
    let gaps = gaps(&rig.request_times());
    let between_checks: Vec<_> = gaps.iter().skip(2).step_by(3).collect();
    assert_eq!(between_checks, [&300, &300, &300, &HOUR]);
    assert!(gaps.chunks(3).all(|pauses| pauses[0] <= 2 && (1..=3).contains(&pauses[1])));

    let requests = rig.requests();
    assert_eq!(requests[0].session_id, requests[2].session_id);
    assert_ne!(requests[0].session_id, requests[3].session_id);
    assert_ne!(requests[0].request_id, requests[1].request_id);

    // The count outlasts a reboot, and one success clears it.
    let mut rig = rig.reboot(config());
    rig.world().is_offline = false;
    rig.run(HOUR);
    assert_eq!(rig.request_times(), [HOUR]);
    let mut rig = rig.reboot(config());
    rig.run(HOUR);
    assert_eq!(rig.request_times(), [MINUTE]);
}

#[test]
fn the_server_dictates_the_interval_up_to_a_day_until_it_stops() {
    let mut rig = Rig::new(config(), no_update());
    for (header, wait) in [
        (Some("7200"), 2 * HOUR),
        (Some("999999999"), DAY),
        (Some("0"), 5 * MINUTE),
        (Some("soon"), HOUR),
        (Some("7200"), 2 * HOUR),
        (None, HOUR),
    ] {
        rig.world().retry_after = header;
        rig.world().posts.clear();
        rig.check(Source::OnDemand);
        rig.run(wait);
        assert_eq!(gaps(&rig.request_times()), [wait], "{header:?}");
    }
}

#[test]
fn a_dictated_interval_stops_retries_even_after_a_reboot() {
    let mut rig = Rig::new(config(), no_update());
    rig.world().status = 503;
    rig.world().retry_after = Some("600");
    let cause = "the server answered with HTTP status 503".into();
    assert_eq!(rig.check(Source::OnDemand), State::CheckFailed { cause });
    assert_eq!(rig.requests().len(), 1);
    let mut rig = rig.reboot(config());
    rig.world().is_offline = true;
    rig.check(Source::OnDemand);
    assert_eq!(rig.requests().len(), 1);
}

#[test]
fn ten_checks_fit_five_minutes_and_thirty_fit_two_hours() {
    let mut rig = Rig::new(config(), no_update());
    for time_left_seconds in [200, 200, 2 * HOUR - 700] {
        (0..10).for_each(|_| assert_eq!(rig.check(Source::OnDemand), State::NoUpdate));
        let Err(NotStarted::Throttled { time_left }) = rig.client.start_check(Source::OnDemand)
        else {
            panic!("the check was not throttled");
        };
        assert_eq!(time_left.as_secs(), time_left_seconds);
        rig.run(200);
    }
    // The scheduled check waits its turn too.
    rig.run(2 * HOUR);
    assert_eq!(rig.request_times()[30..], [2 * HOUR]);
}
