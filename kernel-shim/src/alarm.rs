//! Deadlines: those of blocked threads and of timer objects, over the one hardware timer.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::task::Wake;
use core::task::Waker;

use cerise_abi::{Instant, Koid, ObjectType, Signals, Status};
use cerise_objects::{Account, Header, Object};
use spin::Mutex;

use crate::machine::clock;

static ALARMS: Mutex<BTreeMap<(Instant, Koid), Waker>> = Mutex::new(BTreeMap::new());
/// When the hardware will next interrupt.
static ARMED_FOR: Mutex<Instant> = Mutex::new(Instant::NEVER);

pub fn set(deadline: Instant, owner: Koid, waker: Waker) {
    if deadline != Instant::NEVER {
        ALARMS.lock().insert((deadline, owner), waker);
    }
}

pub fn cancel(deadline: Instant, owner: Koid) {
    let _waker = ALARMS.lock().remove(&(deadline, owner));
}

fn earliest() -> Instant {
    ALARMS.lock().first_key_value().map_or(Instant::NEVER, |(&(deadline, _), _)| deadline)
}

/// Wakes all that is due. Call it when the hardware timer has fired.
pub fn ring() {
    *ARMED_FOR.lock() = Instant::NEVER;
    let now = clock::read_now();
    while earliest() <= now {
        let alarm = ALARMS.lock().pop_first();
        alarm.into_iter().for_each(|(_, waker)| waker.wake());
    }
}

/// Sees to an interrupt by `limit` or the earliest alarm. Returns `false` if that time has come.
///
/// An interrupt that is too early costs less than moving the timer at every system call.
pub fn arm(limit: Instant) -> bool {
    let (deadline, mut armed_for) = (earliest().min(limit), ARMED_FOR.lock());
    if *armed_for <= deadline {
        return true;
    }
    *armed_for = deadline;
    clock::interrupt_at(deadline);
    clock::read_now() < deadline
}

pub struct Timer {
    header: Header,
    deadline: Mutex<Instant>,
}

impl Timer {
    pub fn new(account: &Account) -> Result<Arc<Self>, Status> {
        let header = Header::new(ObjectType::TIMER, account)?;
        Ok(Arc::new(Self { header, deadline: Mutex::new(Instant::NEVER) }))
    }

    pub fn set(self: Arc<Self>, deadline: Instant) {
        let earlier = core::mem::replace(&mut *self.deadline.lock(), deadline);
        cancel(earlier, self.header.koid());
        self.header.update_signals(Signals::SIGNALED, Signals::empty());
        set(deadline, self.header.koid(), self.into());
    }
}

impl Wake for Timer {
    fn wake(self: Arc<Self>) {
        self.header.update_signals(Signals::empty(), Signals::SIGNALED);
    }
}

impl Object for Timer {
    fn header(&self) -> &Header {
        &self.header
    }

    fn on_last_handle_closed(&self) {
        cancel(*self.deadline.lock(), self.header.koid());
    }
}
