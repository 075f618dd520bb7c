//! One end of a connection, shared by everything that reads, writes or waits on it.
//!
//! No task stands behind it. It keeps one kernel wait for each signal, and that wakes every
//! waiter: whichever runs first does the reading. So a waiter that is dropped, or is stuck beneath
//! a nested `block_on`, holds nobody up.

use alloc::sync::Arc;
use alloc::task::Wake;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::task::{Context, Poll, Waker, ready};

use cerise_zx::{Channel, OnSignals, Signals, Status};
use futures::FutureExt;

use crate::Error;
use crate::message::{Body, Fallible, Message, Method};
use crate::protocol::Description;

type Wait = Cell<Option<OnSignals>>;

pub(crate) struct Link {
    pub protocol: &'static Description,
    // The waits come before the channel, so that they are cancelled before it closes.
    readable: Wait,
    peer_closed: Wait,
    /// The channel, or why it was closed.
    channel: RefCell<Fallible<Channel>>,
    waiters: Arc<Waiters>,
}

impl Link {
    pub fn new(channel: Channel, protocol: &'static Description) -> Self {
        Self {
            protocol,
            channel: RefCell::new(Ok(channel)),
            readable: Wait::default(),
            peer_closed: Wait::default(),
            waiters: Arc::default(),
        }
    }

    pub fn write(&self, txid: u32, method: Method, body: Body) -> Fallible<()> {
        let (bytes, handles) = body.seal(txid, method)?;
        self.with_channel(|channel| channel.write(&bytes, handles))?
            .map_err(|status| self.failure(status))
    }

    /// The next message, if one is waiting.
    pub fn read(&self) -> Fallible<Option<Message>> {
        match self.with_channel(Channel::read)? {
            Ok(message) => Message::parse(message).map(Some),
            Err(Status::SHOULD_WAIT) => Ok(None),
            Err(status) => Err(self.failure(status)),
        }
    }

    pub fn poll_read(&self, context: &Context) -> Poll<Fallible<Message>> {
        loop {
            if let Some(message) = self.read()? {
                return Poll::Ready(Ok(message));
            }
            let signals = Signals::READABLE | Signals::PEER_CLOSED;
            ready!(self.poll_signals(&self.readable, signals, context))?;
        }
    }

    /// Ready once either end is closed.
    pub fn poll_closed(&self, context: &Context) -> Poll<()> {
        self.poll_signals(&self.peer_closed, Signals::PEER_CLOSED, context).map(drop)
    }

    /// Closes the channel. Returns the reason that stands, which is the first one given.
    pub fn close(&self, reason: Error) -> Error {
        let reason = self.with_channel(|_| ()).err().unwrap_or(reason);
        drop((self.readable.take(), self.peer_closed.take(), self.channel.replace(Err(reason))));
        self.wake_waiters();
        reason
    }

    pub fn closed_with(&self, status: Status) -> Error {
        Error::Closed { status, protocol: self.protocol.name }
    }

    pub fn is_closed(&self) -> bool {
        self.channel.borrow().is_err()
    }

    pub fn wake_waiters(&self) {
        self.waiters.wake_by_ref();
    }

    pub fn into_channel(self) -> Fallible<Channel> {
        self.channel.into_inner()
    }

    fn with_channel<T>(&self, action: impl FnOnce(&Channel) -> T) -> Fallible<T> {
        self.channel.borrow().as_ref().map(action).map_err(|&reason| reason)
    }

    fn failure(&self, status: Status) -> Error {
        if status == Status::PEER_CLOSED {
            self.closed_with(status)
        } else {
            Error::Channel(status)
        }
    }

    fn poll_signals(&self, slot: &Wait, signals: Signals, context: &Context) -> Poll<Fallible<()>> {
        let mut wait = self
            .with_channel(|channel| slot.take().unwrap_or_else(|| channel.on_signals(signals)))?;
        self.waiters.add(context.waker());
        let outcome = wait.poll_unpin(&mut Context::from_waker(&self.waiters.clone().into()));
        if outcome.is_pending() {
            slot.set(Some(wait));
        }
        outcome.map(|signals| signals.map(drop).map_err(Error::Channel))
    }
}

#[derive(Default)]
struct Waiters(spin::Mutex<Vec<Waker>>);

impl Waiters {
    fn add(&self, waker: &Waker) {
        let mut wakers = self.0.lock();
        if !wakers.iter().any(|known| known.will_wake(waker)) {
            wakers.push(waker.clone());
        }
    }
}

impl Wake for Waiters {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        let wakers = core::mem::take(&mut *self.0.lock());
        wakers.into_iter().for_each(Waker::wake);
    }
}
