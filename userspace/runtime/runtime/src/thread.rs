//! Further threads. Each has its own executor.

use alloc::boxed::Box;

use cerise_abi::Syscall;
use cerise_zx::{Handle, Instant, RawHandle, Signals, Status, Thread, limits};

use crate::Mapping;

type Work = Box<dyn FnOnce() + Send>;

/// Dropping it waits for the thread, whose stack it holds.
#[must_use = "dropping it waits for the thread"]
pub struct JoinHandle {
    thread: Thread,
    stack: Option<Mapping>,
}

pub fn spawn_thread(work: impl FnOnce() + Send + 'static) -> Result<JoinHandle, Status> {
    let stack = Mapping::private(limits::STACK_BYTES)?;
    // One word lower, as if `run` had been called.
    let stack_pointer = stack.pointer().addr().get() as u64 + limits::INITIAL_STACK_OFFSET - 8;
    let work: *mut Work = Box::into_raw(Box::new(Box::new(work)));
    let entry = (run as *const ()).expose_provenance() as u64;
    let arguments = [entry, stack_pointer, work.expose_provenance() as u64, 0, 0, 0];
    // SAFETY: the thread has a stack of its own until it ends, and `work` is its alone.
    let (status, [thread, _]) =
        unsafe { cerise_syscalls::raw(Syscall::ThreadStart as u64, arguments) };
    if status != Status::OK {
        // SAFETY: no thread has taken the box.
        drop(unsafe { Box::from_raw(work) });
        return Err(status);
    }
    Ok(JoinHandle { thread: Handle::from_raw(RawHandle(thread as u32)).into(), stack: Some(stack) })
}

/// # Safety
/// `work` comes from `Box::into_raw`.
unsafe extern "C" fn run(work: *mut Work) {
    // SAFETY: the caller's promise.
    let work = unsafe { Box::from_raw(work) };
    work();
    let _never = cerise_syscalls::call(Syscall::ThreadExit, &[]);
}

impl JoinHandle {
    pub fn join(self) {}

    /// Lets the thread run on. Its stack is then never freed.
    pub fn detach(mut self) {
        self.stack.take().map(Mapping::leak);
    }
}

impl Drop for JoinHandle {
    fn drop(&mut self) {
        if self.stack.is_some() && self.thread.wait(Signals::TERMINATED, Instant::NEVER).is_err() {
            self.stack.take().map(Mapping::leak);
        }
    }
}
