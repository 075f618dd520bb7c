//! Waiting for time to pass, as a future.

use alloc::rc::Rc;
use core::pin::{Pin, pin};
use core::task::{Context, Poll};
use core::time::Duration;

use cerise_abi::{Instant, Status};
use futures::future::{Either, select};

use super::Executor;
use super::reactor::Reactor;
use crate::now;

#[must_use = "it does nothing unless it is awaited"]
pub struct Sleep {
    reactor: Rc<Reactor>,
    deadline: Instant,
    key: u64,
}

pub fn sleep(duration: Duration) -> Sleep {
    sleep_until(now() + duration)
}

pub fn sleep_until(deadline: Instant) -> Sleep {
    let reactor = Executor::current().reactor;
    Sleep { key: reactor.new_key(), reactor, deadline }
}

/// Fails with `TIMED_OUT`, and drops `future`, if that takes longer than `limit`.
pub async fn timeout<T>(limit: Duration, future: impl Future<Output = T>) -> Result<T, Status> {
    match select(pin!(future), sleep(limit)).await {
        Either::Left((value, _)) => Ok(value),
        Either::Right(_) => Err(Status::TIMED_OUT),
    }
}

impl Future for Sleep {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        if self.deadline <= now() {
            return Poll::Ready(());
        }
        let waker = context.waker().clone();
        let _earlier = self.reactor.alarms.borrow_mut().insert((self.deadline, self.key), waker);
        Poll::Pending
    }
}

impl Drop for Sleep {
    fn drop(&mut self) {
        let _waker = self.reactor.alarms.borrow_mut().remove(&(self.deadline, self.key));
    }
}
