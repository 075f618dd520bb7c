//! Whose turn it is: the runnable thread that has had the least CPU time.
//!
//! A thread that spins sinks in this order, so services that work in short bursts go ahead of it.
//! A turn counts once more for each waiting thread of the same program, so many get no more than one.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use core::sync::atomic::Ordering::Relaxed;
use core::time::Duration;

use cerise_abi::Koid;
use cerise_objects::Object;
use spin::Mutex;

use super::Thread;

/// How long a thread may run while another is waiting.
pub const TIME_SLICE: Duration = Duration::from_millis(5);

static QUEUE: Mutex<Queue> = Mutex::new(Queue { threads: BTreeMap::new(), floor: Duration::ZERO });

struct Queue {
    threads: BTreeMap<(Duration, Koid), Arc<Thread>>,
    /// The highest rank that has had a turn.
    floor: Duration,
}

pub fn enqueue(thread: Arc<Thread>) {
    let mut queue = QUEUE.lock();
    // A long sleep earns a head start of one slice, and no more.
    let rank = (*thread.rank.lock()).max(queue.floor.saturating_sub(TIME_SLICE));
    *thread.rank.lock() = rank;
    count_waiting(&thread, 1);
    queue.threads.insert((rank, thread.header().koid()), thread);
}

fn count_waiting(thread: &Thread, change: i32) {
    let count = &thread.process.job.waiting_threads;
    count.store(count.load(Relaxed).saturating_add_signed(change), Relaxed);
}

pub fn next() -> Option<Arc<Thread>> {
    let mut queue = QUEUE.lock();
    let ((rank, _), thread) = queue.threads.pop_first()?;
    queue.floor = queue.floor.max(rank);
    count_waiting(&thread, -1);
    Some(thread)
}

pub fn has_waiting_threads() -> bool {
    !QUEUE.lock().threads.is_empty()
}

/// Ends the turn that [`next`] began.
pub fn end_turn(thread: Arc<Thread>, time_used: Duration) {
    thread.process.add_cpu_time(time_used);
    *thread.rank.lock() += time_used * (1 + thread.process.job.waiting_threads.load(Relaxed));
    if thread.is_runnable() {
        enqueue(thread);
    }
}

pub(super) fn forget(thread: &Thread) {
    let key = (*thread.rank.lock(), thread.header().koid());
    let queued = QUEUE.lock().threads.remove(&key);
    queued.iter().for_each(|thread| count_waiting(thread, -1));
}
