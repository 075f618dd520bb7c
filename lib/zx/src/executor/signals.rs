//! Waiting for an object's signals, as a future.

use alloc::rc::Rc;
use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll};

use cerise_abi::{RawHandle, Signals, Status};

use super::Executor;
use super::reactor::{Reactor, Wait};

/// See [`Handle::on_signals`](crate::Handle::on_signals). It gives all the signals that were set,
/// and gives them again if it is polled again.
#[must_use = "it does nothing unless it is awaited"]
pub struct OnSignals {
    reactor: Rc<Reactor>,
    handle: RawHandle,
    key: u64,
}

impl OnSignals {
    pub(crate) fn new(handle: RawHandle, signals: Signals) -> Self {
        let reactor = Executor::current().reactor;
        let key = reactor.new_key();
        let outcome = match reactor.port().watch(handle, key, signals) {
            Ok(()) => Poll::Pending,
            Err(status) => Poll::Ready(Err(status)),
        };
        reactor.waits.borrow_mut().insert(key, Wait { outcome, waker: None });
        Self { reactor, handle, key }
    }
}

impl Future for OnSignals {
    type Output = Result<Signals, Status>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let mut waits = self.reactor.waits.borrow_mut();
        let wait = waits.get_mut(&self.key).ok_or(Status::INTERNAL)?;
        if wait.outcome.is_pending() {
            wait.waker = Some(context.waker().clone());
        }
        wait.outcome
    }
}

impl Drop for OnSignals {
    fn drop(&mut self) {
        let wait = self.reactor.waits.borrow_mut().remove(&self.key);
        if wait.is_some_and(|wait| wait.outcome.is_pending()) {
            // If the handle is gone, so is the wait.
            let _ = self.reactor.port().cancel(self.handle, self.key);
        }
    }
}

impl fmt::Debug for OnSignals {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("OnSignals").field(&self.handle).finish()
    }
}
