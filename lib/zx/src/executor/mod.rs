//! Runs futures on the calling thread, and sleeps in the kernel when none can go on.

mod reactor;
mod signals;
mod time;

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::RefCell;
use core::future::poll_fn;
use core::pin::pin;
use core::task::{Context, Poll};

use futures::StreamExt;
use futures::future::LocalBoxFuture;
use futures::stream::FuturesUnordered;
use reactor::Reactor;
pub use signals::OnSignals;
pub use time::{Sleep, sleep, sleep_until, timeout};

use crate::sys;

type Task = LocalBoxFuture<'static, ()>;

#[derive(Clone)]
pub(crate) struct Executor {
    reactor: Rc<Reactor>,
    tasks: Rc<Tasks>,
}

#[derive(Default)]
struct Tasks {
    /// Borrowed by the outermost [`block_on`] for as long as it runs.
    running: RefCell<FuturesUnordered<Task>>,
    new: RefCell<Vec<Task>>,
}

impl Executor {
    pub fn new() -> Self {
        Self { reactor: Rc::new(Reactor::new()), tasks: Rc::default() }
    }

    /// A thread that is ending has lost its own, and gets one that lasts for the call.
    fn current() -> Self {
        sys::thread_executor().unwrap_or_else(Self::new)
    }

    fn run(&self, mut poll_main: impl FnMut(&mut Context<'_>) -> Poll<()>) {
        let mut running = self.tasks.running.try_borrow_mut().ok();
        let (main, tasks) = (self.reactor.new_wakeup(), self.reactor.new_wakeup());
        let (main_waker, tasks_waker) = (main.clone().into(), tasks.clone().into());
        loop {
            if main.take() && poll_main(&mut Context::from_waker(&main_waker)).is_ready() {
                return;
            }
            let Some(running) = &mut running else {
                self.reactor.turn(|| main.is_woken());
                continue;
            };
            let has_new_tasks = || !self.tasks.new.borrow().is_empty();
            if tasks.take() || has_new_tasks() {
                running.extend(self.tasks.new.take());
                let mut context = Context::from_waker(&tasks_waker);
                while let Poll::Ready(Some(())) = running.poll_next_unpin(&mut context) {}
            }
            self.reactor.turn(|| main.is_woken() || tasks.is_woken() || has_new_tasks());
        }
    }
}

/// Runs `future` to its end. The outermost call also runs the thread's [`spawn`]ed tasks.
///
/// A call from inside a future runs nothing else meanwhile, so synchronous code can wait for another
/// process while it holds a `RefCell`. It must not wait for a task of its own thread.
pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    let mut future = pin!(future);
    let mut output = None;
    loop {
        let poll: &mut dyn FnMut(&mut Context<'_>) -> Poll<()> =
            &mut |context| future.as_mut().poll(context).map(|value| output = Some(value));
        Executor::current().run(poll);
        if let Some(value) = output {
            return value;
        }
    }
}

/// Adds a task to this thread. It runs while the thread is in [`block_on`].
pub fn spawn(task: impl Future<Output = ()> + 'static) {
    Executor::current().tasks.new.borrow_mut().push(Box::pin(task));
}

/// Lets other tasks run, and the executor look for new events.
pub fn yield_now() -> impl Future<Output = ()> {
    let mut has_yielded = false;
    poll_fn(move |context| {
        if core::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
}
