//! Threads: registers, and what each is waiting for.

use alloc::sync::Arc;
use alloc::task::Wake;
use core::task::Waker;
use core::time::Duration;

use cerise_abi::{Instant, ObjectType, Signals, Status};
use cerise_objects::{Charge, Header, Object};
use spin::Mutex;

use super::{Process, scheduler};
use crate::alarm;
use crate::machine::Context;

pub struct Thread {
    header: Header,
    _charge: Charge,
    pub process: Arc<Process>,
    pub context: Mutex<Context>,
    state: Mutex<State>,
    /// The CPU time by which the scheduler ranks it.
    pub(super) rank: Mutex<Duration>,
}

/// What a system call needs before it can finish.
pub struct Wait {
    pub object: Arc<dyn Object>,
    pub deadline: Instant,
}

enum State {
    Runnable,
    Blocked(Wait),
    /// Runnable, but its system call must be tried again first.
    Woken(Wait),
    Ended,
}

impl Thread {
    pub(super) fn start(process: Arc<Process>, context: Context) -> Result<Arc<Self>, Status> {
        let thread = Arc::new(Self {
            header: Header::new(ObjectType::THREAD, &process.account)?,
            _charge: process.account.charge(size_of::<Context>())?,
            process,
            context: Mutex::new(context),
            state: Mutex::new(State::Runnable),
            rank: Mutex::default(),
        });
        scheduler::enqueue(thread.clone());
        Ok(thread)
    }

    pub fn is_runnable(&self) -> bool {
        matches!(*self.state.lock(), State::Runnable | State::Woken(_))
    }

    pub fn block(self: &Arc<Self>, wait: Wait) {
        let waker = Waker::from(self.clone());
        wait.object.header().add_sleeper(&waker);
        alarm::set(wait.deadline, self.header.koid(), waker);
        *self.state.lock() = State::Blocked(wait);
    }

    /// Ends any wait. Returns whether there was one, and so a system call to try again.
    pub fn resume(self: &Arc<Self>) -> bool {
        self.change_state(State::Runnable)
    }

    pub(super) fn end(self: &Arc<Self>) {
        self.change_state(State::Ended);
        scheduler::forget(self);
        self.header.update_signals(Signals::empty(), Signals::TERMINATED);
    }

    fn change_state(self: &Arc<Self>, next: State) -> bool {
        let before = core::mem::replace(&mut *self.state.lock(), next);
        let (State::Blocked(wait) | State::Woken(wait)) = before else { return false };
        wait.object.header().remove_sleeper(&self.clone().into());
        alarm::cancel(wait.deadline, self.header.koid());
        true
    }
}

impl Wake for Thread {
    fn wake(self: Arc<Self>) {
        let mut state = self.state.lock();
        *state = match core::mem::replace(&mut *state, State::Ended) {
            State::Blocked(wait) => {
                scheduler::enqueue(self.clone());
                State::Woken(wait)
            }
            other => other,
        };
    }
}

impl Object for Thread {
    fn header(&self) -> &Header {
        &self.header
    }
}
