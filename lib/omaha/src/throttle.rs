//! Keeps a faulty caller or schedule from flooding the server.

use core::time::Duration;

use alloc::collections::VecDeque;

use crate::time::MonotonicTime;

const MOST_CHECKS: usize = 30;
/// At most so many checks in so long.
const LIMITS: [(usize, Duration); 2] =
    [(10, Duration::from_secs(5 * 60)), (MOST_CHECKS, Duration::from_secs(2 * 3600))];

/// When the last checks began, newest first.
#[derive(Default)]
pub(crate) struct Throttle(VecDeque<MonotonicTime>);

impl Throttle {
    /// Counts a check, or says when one will be allowed.
    pub fn admit(&mut self, now: MonotonicTime) -> Result<(), MonotonicTime> {
        let reopening = |&(count, window): &(usize, _)| Some(*self.0.get(count - 1)? + window);
        if let Some(time) = LIMITS.iter().filter_map(reopening).max().filter(|time| *time > now) {
            return Err(time);
        }
        self.0.push_front(now);
        self.0.truncate(MOST_CHECKS);
        Ok(())
    }
}
