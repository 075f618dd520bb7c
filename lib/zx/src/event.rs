//! Objects that carry nothing but signals.

use cerise_abi::{Instant, Status, Syscall};
use cerise_syscalls::call;

use crate::handle::typed_handle;
use crate::{Handle, sys};

typed_handle!(
    /// Signals that any holder can set and wait for.
    Event,
    EVENT
);

typed_handle!(
    /// One of two ends that signal each other, and learn when the other is closed.
    EventPair,
    EVENTPAIR
);

typed_handle!(
    /// Raises `SIGNALED` at a deadline. Within one program, [`sleep`](crate::sleep) is simpler.
    Timer,
    TIMER
);

impl Event {
    pub fn create() -> Result<Self, Status> {
        sys::create_event().map(Handle::from_raw).map(Self)
    }
}

impl EventPair {
    pub fn create() -> Result<(Self, Self), Status> {
        let [first, second] = sys::create_event_pair()?.map(Handle::from_raw);
        Ok((Self(first), Self(second)))
    }
}

impl Timer {
    pub fn create() -> Result<Self, Status> {
        call(Syscall::TimerCreate, &[]).map(Handle::from_result).map(Self)
    }

    /// Replaces any earlier deadline. [`Instant::NEVER`] cancels.
    pub fn set(&self, deadline: Instant) -> Result<(), Status> {
        call(Syscall::TimerSet, &[self.argument(), deadline.into_nanos() as u64]).map(drop)
    }
}
