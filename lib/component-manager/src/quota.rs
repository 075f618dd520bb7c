//! Bounds what the manager holds on a component's behalf, so that none can exhaust it.

use alloc::boxed::Box;
use alloc::rc::Rc;
use core::cell::Cell;
use core::pin::pin;

use cerise_vfs::Server;
use cerise_watch::Watched;
use futures::future::{LocalBoxFuture, select};

/// An amount that several may draw on. What they take also counts against any `shared` quota.
pub(crate) struct Quota {
    left: Cell<usize>,
    shared: Option<Rc<Self>>,
}

/// Goes back to its quota when dropped.
pub(crate) struct Charge {
    quota: Rc<Quota>,
    amount: usize,
    _shared: Option<Box<Self>>,
}

impl Quota {
    pub fn new(amount: usize, shared: Option<Rc<Self>>) -> Rc<Self> {
        Rc::new(Self { left: Cell::new(amount), shared })
    }

    pub fn take(self: &Rc<Self>, amount: usize) -> Option<Charge> {
        let left = self.left.get().checked_sub(amount)?;
        let shared = match &self.shared {
            Some(shared) => Some(Box::new(shared.take(amount)?)),
            None => None,
        };
        self.left.set(left);
        Some(Charge { quota: self.clone(), amount, _shared: shared })
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.quota.left.update(|left| left + self.amount);
    }
}

/// A limited number of tasks, each of which usually serves one channel, that can be ended together.
#[derive(Clone)]
pub(crate) struct Tasks(Rc<Group>);

struct Group {
    quota: Rc<Quota>,
    count: Watched<usize>,
    is_closed: Watched<bool>,
}

impl Tasks {
    pub fn new(quota: Rc<Quota>) -> Self {
        Self(Rc::new(Group { quota, count: Watched::new(0), is_closed: Watched::new(false) }))
    }

    /// Beyond the limit the task is dropped, which closes its channel.
    pub fn spawn(&self, task: impl Future<Output = ()> + 'static) {
        self.spawn_boxed(Box::pin(task));
    }

    fn spawn_boxed(&self, task: LocalBoxFuture<'static, ()>) {
        let Some(charge) = self.charge() else { return };
        let group = self.0.clone();
        group.count.update(|count| *count += 1);
        cerise_zx::spawn(async move {
            select(pin!(group.is_closed.wait_until(|is_closed| *is_closed)), task).await;
            group.count.update(|count| *count -= 1);
            drop(charge);
        });
    }

    /// Counts a channel that waits without a task.
    pub fn charge(&self) -> Option<Charge> {
        self.0.quota.take(1)
    }

    /// Serves directories with tasks of this group.
    pub fn server(&self) -> Server {
        let tasks = self.clone();
        Server::supervised(move |task| tasks.spawn_boxed(task))
    }

    pub async fn idle(&self) {
        self.0.count.wait_until(|count| *count == 0).await;
    }

    /// Ends every task, and any that is spawned later.
    pub fn close(&self) {
        self.0.is_closed.update(|is_closed| *is_closed = true);
    }
}
