//! Clocks that move only when a test moves them.

use alloc::rc::Rc;
use alloc::sync::Arc;
use alloc::task::Wake;
use alloc::vec::Vec;
use core::pin::Pin;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use core::task::{Context, Poll, Waker};
use core::time::Duration;

use cerise_watch::Watched;

use super::{ComplexTime, MonotonicTime, PartialComplexTime, TimeSource, Timer, WallTime};

/// Both clocks and a timer. Clones share them.
#[derive(Clone)]
pub struct MockClock {
    now: Rc<Watched<ComplexTime>>,
    awaited: Rc<Watched<Vec<PartialComplexTime>>>,
}

impl MockClock {
    pub fn new(wall: WallTime) -> Self {
        let now = ComplexTime { wall, mono: MonotonicTime { since_origin: Duration::ZERO } };
        Self { now: Rc::new(Watched::new(now)), awaited: Rc::default() }
    }

    pub fn advance(&self, duration: Duration) {
        self.now.update(|now| *now = *now + duration);
    }

    /// Leaves the monotonic clock where it is.
    pub fn step_wall_clock_to(&self, wall: WallTime) {
        self.now.update(|now| now.wall = wall);
    }

    /// Waits until some task waits on the timer, and advances to the end of the first such wait.
    pub async fn skip_next_wait(&self) {
        self.advance(self.awaited.wait_for(|awaited| self.shortest_of(awaited)).await);
    }

    /// Runs `task` for `duration`, skipping each wait as soon as the task has nothing else to do.
    /// The task must depend on no other thread or executor.
    pub fn run_for<T>(
        &self,
        duration: Duration,
        mut task: Pin<&mut (impl Future<Output = T> + ?Sized)>,
    ) -> Poll<T> {
        let end = self.now_in_monotonic() + duration;
        let woken = Arc::new(Woken::default());
        let waker = Waker::from(woken.clone());
        loop {
            let outcome = task.as_mut().poll(&mut Context::from_waker(&waker));
            if outcome.is_pending() && woken.0.swap(false, Relaxed) {
                continue;
            }
            let left = end.since(self.now_in_monotonic());
            if outcome.is_ready() || left.is_zero() {
                return outcome;
            }
            let wait = self.awaited.read(|awaited| self.shortest_of(awaited));
            self.advance(wait.map_or(left, |wait| wait.min(left)));
        }
    }

    fn shortest_of(&self, awaited: &[PartialComplexTime]) -> Option<Duration> {
        awaited.iter().map(|time| time.time_left(self.now())).filter(|left| !left.is_zero()).min()
    }
}

impl TimeSource for MockClock {
    fn now_in_walltime(&self) -> WallTime {
        self.now.read(|now| now.wall)
    }

    fn now_in_monotonic(&self) -> MonotonicTime {
        self.now.read(|now| now.mono)
    }
}

impl Timer for MockClock {
    async fn wait_until(&self, time: PartialComplexTime) {
        self.awaited.update(|awaited| awaited.push(time));
        let _wait = Wait { clock: self, time };
        self.now.wait_until(|now| time.time_left(*now).is_zero()).await;
    }
}

/// Withdraws a wait, however it ends.
struct Wait<'a> {
    clock: &'a MockClock,
    time: PartialComplexTime,
}

impl Drop for Wait<'_> {
    fn drop(&mut self) {
        self.clock.awaited.update(|awaited| {
            awaited.iter().position(|time| *time == self.time).map(|at| awaited.swap_remove(at))
        });
    }
}

#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}
