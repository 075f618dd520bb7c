//! Waiting, with a time limit, for things that another process changes without telling us.

use std::thread;
use std::time::{Duration, Instant};

use crate::Error;

const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// Repeats `attempt` until it gives a value or fails. `None` means that time ran out.
pub(crate) fn poll<T>(
    limit: Duration,
    mut attempt: impl FnMut() -> Result<Option<T>, Error>,
) -> Result<Option<T>, Error> {
    let start = Instant::now();
    loop {
        match attempt()? {
            None if start.elapsed() < limit => thread::sleep(POLL_INTERVAL),
            outcome => return Ok(outcome),
        }
    }
}
