//! Shares a list of jobs among the host's cores.

use std::sync::{Mutex, PoisonError};
use std::{panic, thread};

/// Each thread makes a worker of its own. The results are in the order of the jobs.
pub(crate) fn map<J, R: Send, W: FnMut(J) -> R>(
    jobs: impl Iterator<Item = J> + Send,
    new_worker: impl Fn() -> W + Sync,
) -> Vec<R> {
    let jobs = Mutex::new(jobs.enumerate());
    let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        let mut worker = new_worker();
        Vec::from_iter(std::iter::from_fn(next).map(|(index, job)| (index, worker(job))))
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let mut results: Vec<_> = thread::scope(|scope| {
        let threads = Vec::from_iter((0..cores).map(|_| scope.spawn(work)));
        let ended = threads.into_iter().map(|thread| thread.join());
        ended.flat_map(|ended| ended.unwrap_or_else(|cause| panic::resume_unwind(cause))).collect()
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
