//! What every object has: an identity, signals, and those who wait for them.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::any::Any;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;
use core::task::Waker;

use cerise_abi::{Koid, ObjectType, PacketKind, Signals, Status};
use spin::Mutex;

use crate::port::Watch;
use crate::{Account, Charge};

/// What an object is charged: its own size, its handle, and the allocator's share.
const OBJECT_BYTES: usize = 384;

static NEXT_KOID: AtomicU64 = AtomicU64::new(1024);
static LIVE_OBJECTS: AtomicU64 = AtomicU64::new(0);

pub fn live_objects() -> u64 {
    LIVE_OBJECTS.load(Relaxed)
}

pub trait Object: Any + Send + Sync {
    fn header(&self) -> &Header;

    fn on_last_handle_closed(&self) {}

    /// The other end, while a handle to it exists.
    fn peer(&self) -> Result<Arc<dyn Object>, Status> {
        Err(Status::WRONG_TYPE)
    }
}

pub struct Header {
    koid: Koid,
    related_koid: Koid,
    object_type: ObjectType,
    charge: Charge,
    state: Mutex<State>,
}

struct State {
    signals: Signals,
    handles: usize,
    /// Takes the maker's place in paying for what waits in a channel or a socket.
    heir: Option<Account>,
    watches: Vec<Watch>,
    sleepers: Vec<Waker>,
}

impl Header {
    pub fn new(object_type: ObjectType, account: &Account) -> Result<Self, Status> {
        let charge = account.charge(OBJECT_BYTES)?;
        LIVE_OBJECTS.fetch_add(1, Relaxed);
        let (signals, watches, sleepers) = (Signals::empty(), Vec::new(), Vec::new());
        Ok(Self {
            koid: Koid(NEXT_KOID.fetch_add(1, Relaxed)),
            related_koid: Koid::default(),
            object_type,
            charge,
            state: Mutex::new(State { signals, handles: 0, heir: None, watches, sleepers }),
        })
    }

    pub(crate) fn new_pair(kind: ObjectType, account: &Account) -> Result<[Self; 2], Status> {
        let (mut first, mut second) = (Self::new(kind, account)?, Self::new(kind, account)?);
        (first.related_koid, second.related_koid) = (second.koid, first.koid);
        Ok([first, second])
    }

    pub fn koid(&self) -> Koid {
        self.koid
    }

    pub(crate) fn related_koid(&self) -> Koid {
        self.related_koid
    }

    pub fn object_type(&self) -> ObjectType {
        self.object_type
    }

    /// The account of the process that made the object.
    pub fn account(&self) -> &Account {
        self.charge.account()
    }

    /// Pays for something that is to wait in the object.
    pub(crate) fn charge_backlog(&self, bytes: usize) -> Result<Charge, Status> {
        self.state.lock().heir.as_ref().unwrap_or(self.account()).charge(bytes)
    }

    pub(crate) fn set_heir(&self, heir: &Account) {
        self.state.lock().heir = Some(heir.clone());
    }

    pub fn signals(&self) -> Signals {
        self.state.lock().signals
    }

    pub fn update_signals(&self, clear: Signals, set: Signals) {
        let mut state = self.state.lock();
        let before = state.signals;
        let signals = before.difference(clear).union(set);
        state.signals = signals;
        if !before.contains(signals) {
            drop(state);
            self.fire_watches(PacketKind::SIGNAL, |watch| watch.signals.intersects(signals));
        }
    }

    /// Wakes `waker` at the next change that a blocked call may care about.
    pub fn add_sleeper(&self, waker: &Waker) {
        self.remove_sleeper(waker);
        self.state.lock().sleepers.push(waker.clone());
    }

    pub fn remove_sleeper(&self, waker: &Waker) {
        self.state.lock().sleepers.retain(|sleeper| sleeper.data() != waker.data());
    }

    pub(crate) fn wake_sleepers(&self) {
        let sleepers = core::mem::take(&mut self.state.lock().sleepers);
        sleepers.into_iter().for_each(Waker::wake);
    }

    pub(crate) fn add_watch(&self, watch: Watch) -> Result<(), Status> {
        let mut state = self.state.lock();
        let signals = state.signals;
        if signals.intersects(watch.signals) {
            drop(state);
            watch.fire(PacketKind::SIGNAL, signals);
        } else {
            state.watches.try_reserve(1).map_err(|_| Status::NO_MEMORY)?;
            state.watches.push(watch);
        }
        Ok(())
    }

    pub(crate) fn remove_watches(&self, is_chosen: impl Fn(&Watch) -> bool) {
        self.state.lock().watches.retain(|watch| !is_chosen(watch));
    }

    pub(crate) fn fire_watches(&self, kind: PacketKind, is_chosen: impl Fn(&Watch) -> bool) {
        // The lock is let go first, because a watch may lead back to this very object.
        let mut state = self.state.lock();
        let (mut watches, signals) = (core::mem::take(&mut state.watches), state.signals);
        drop(state);
        for watch in watches.extract_if(.., |watch| is_chosen(watch)) {
            watch.fire(kind, signals);
        }
        self.state.lock().watches = watches;
        self.wake_sleepers();
    }

    pub(crate) fn count_new_handle(&self) {
        self.state.lock().handles += 1;
    }

    /// Returns whether it was the last.
    pub(crate) fn count_closed_handle(&self) -> bool {
        let mut state = self.state.lock();
        state.handles -= 1;
        state.handles == 0
    }

    pub(crate) fn has_handles(&self) -> bool {
        self.state.lock().handles > 0
    }
}

impl Drop for Header {
    fn drop(&mut self) {
        LIVE_OBJECTS.fetch_sub(1, Relaxed);
    }
}
