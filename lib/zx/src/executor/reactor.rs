//! Turns the packets of a thread's port, and the passing of time, into wake-ups.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::task::Wake;
use core::cell::{Cell, RefCell};
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::SeqCst;
use core::task::{Poll, Waker};

use cerise_abi::{Instant, Packet, PacketKind, Signals, Status};

use crate::{Port, now};

/// A busy thread looks at its port after this many turns, so that no event starves.
const TURNS_BETWEEN_LOOKS: u8 = 16;

pub(super) struct Reactor {
    doorbell: Arc<Doorbell>,
    next_key: Cell<u64>,
    busy_turns: Cell<u8>,
    pub waits: RefCell<BTreeMap<u64, Wait>>,
    pub alarms: RefCell<BTreeMap<(Instant, u64), Waker>>,
}

pub(super) struct Wait {
    pub outcome: Poll<Result<Signals, Status>>,
    pub waker: Option<Waker>,
}

/// Lets a waker on another thread end this thread's sleep.
struct Doorbell {
    port: Port,
    is_sleeping: AtomicBool,
}

/// Remembers that a future wants to be polled.
pub(super) struct Wakeup {
    is_woken: AtomicBool,
    doorbell: Arc<Doorbell>,
}

impl Reactor {
    pub fn new() -> Self {
        #[expect(clippy::expect_used, reason = "like a failed allocation: the thread cannot run")]
        let port = Port::create().expect("no memory or handle left for the thread's port");
        Self {
            doorbell: Arc::new(Doorbell { port, is_sleeping: AtomicBool::new(false) }),
            next_key: Cell::new(0),
            busy_turns: Cell::new(0),
            waits: RefCell::default(),
            alarms: RefCell::default(),
        }
    }

    pub fn port(&self) -> &Port {
        &self.doorbell.port
    }

    pub fn new_key(&self) -> u64 {
        self.next_key.update(|key| key + 1);
        self.next_key.get()
    }

    /// It starts out woken.
    pub fn new_wakeup(&self) -> Arc<Wakeup> {
        Arc::new(Wakeup { is_woken: AtomicBool::new(true), doorbell: self.doorbell.clone() })
    }

    /// Takes in what has happened, and sleeps for it unless `has_work`.
    pub fn turn(&self, has_work: impl Fn() -> bool) {
        self.doorbell.is_sleeping.store(true, SeqCst);
        if has_work() {
            self.doorbell.is_sleeping.store(false, SeqCst);
            self.busy_turns.update(|turns| (turns + 1) % TURNS_BETWEEN_LOOKS);
            if self.busy_turns.get() != 0 {
                return;
            }
            while let Ok(packet) = self.port().next_packet(Instant::PAST) {
                self.deliver(packet);
            }
        } else {
            let packet = self.port().next_packet(self.next_alarm().unwrap_or(Instant::NEVER));
            self.doorbell.is_sleeping.store(false, SeqCst);
            packet.into_iter().for_each(|packet| self.deliver(packet));
        }
        self.ring_alarms();
    }

    fn deliver(&self, packet: Packet) {
        let outcome = match packet.kind {
            PacketKind::SIGNAL => Ok(Signals::from_bits_retain(packet.observed)),
            PacketKind::CANCELED => Err(Status::CANCELED),
            _ => return,
        };
        let waker = self.waits.borrow_mut().get_mut(&packet.key).and_then(|wait| {
            wait.outcome = Poll::Ready(outcome);
            wait.waker.take()
        });
        waker.into_iter().for_each(Waker::wake);
    }

    fn next_alarm(&self) -> Option<Instant> {
        self.alarms.borrow().first_key_value().map(|(&(deadline, _), _)| deadline)
    }

    fn ring_alarms(&self) {
        while self.next_alarm().is_some_and(|deadline| deadline <= now()) {
            let alarm = self.alarms.borrow_mut().pop_first();
            alarm.into_iter().for_each(|(_, waker)| waker.wake());
        }
    }
}

impl Wakeup {
    pub fn is_woken(&self) -> bool {
        self.is_woken.load(SeqCst)
    }

    pub fn take(&self) -> bool {
        self.is_woken.swap(false, SeqCst)
    }
}

impl Wake for Wakeup {
    fn wake(self: Arc<Self>) {
        self.is_woken.store(true, SeqCst);
        if self.doorbell.is_sleeping.swap(false, SeqCst) {
            // It fails only when packets have piled up, and those end the sleep as well.
            let _ = self.doorbell.port.queue(0);
        }
    }
}
