//! The kernel's two clocks.

use core::time::Duration;

use cerise_omaha::time::{MonotonicTime, PartialComplexTime, TimeSource, Timer, WallTime};

pub struct SystemClock;

impl TimeSource for SystemClock {
    fn now_in_walltime(&self) -> WallTime {
        WallTime { unix_micros: 0 } + cerise_zx::utc_now()
    }

    fn now_in_monotonic(&self) -> MonotonicTime {
        let nanos = cerise_zx::now().into_nanos().try_into().unwrap_or(0);
        MonotonicTime { since_origin: Duration::from_nanos(nanos) }
    }
}

impl Timer for SystemClock {
    /// The kernel's timers are monotonic, so a step of the wall clock is noticed on waking.
    async fn wait_until(&self, time: PartialComplexTime) {
        while !time.time_left(self.now()).is_zero() {
            cerise_zx::sleep(time.time_left(self.now())).await;
        }
    }
}
