//! Jobs: the tree through which processes are made, counted and killed together.

use alloc::collections::BTreeMap;
use alloc::sync::{Arc, Weak};
use alloc::vec::Vec;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicBool, AtomicU32};

use cerise_abi::{ExitCode, Koid, ObjectType, Signals, Status, limits};
use cerise_objects::{Account, Header, Object};
use spin::Mutex;

use super::Process;
use super::console_budget::{Admission, ConsoleBudget};
use crate::machine::clock;

pub struct Job {
    header: Header,
    parent: Option<Arc<Self>>,
    depth: usize,
    /// All the memory of the processes in and below the job, also what outlives them.
    pub(super) memory: Account,
    /// How many threads wait for a turn. A child of the root shares this with all below it.
    pub(super) waiting_threads: Arc<AtomicU32>,
    /// Shared in the same way.
    console_budget: Arc<Mutex<ConsoleBudget>>,
    is_expendable: AtomicBool,
    children: Mutex<BTreeMap<Koid, Weak<Self>>>,
    pub(super) processes: Mutex<BTreeMap<Koid, Weak<Process>>>,
}

impl Job {
    pub fn new(parent: Option<Arc<Self>>, account: &Account) -> Result<Arc<Self>, Status> {
        let depth = parent.as_ref().map_or(0, |parent| parent.depth + 1);
        if depth > limits::JOB_NESTING {
            return Err(Status::OUT_OF_RANGE);
        }
        parent.as_deref().map_or(Ok(()), Self::ensure_alive)?;
        let header = Header::new(ObjectType::JOB, account)?;
        let memory = parent.as_ref().map_or(account, |parent| &parent.memory).new_child(usize::MAX);
        let sharer = parent.as_ref().filter(|parent| !parent.is_root());
        let waiting_threads = sharer.map(|job| job.waiting_threads.clone()).unwrap_or_default();
        let console_budget = sharer.map(|job| job.console_budget.clone()).unwrap_or_default();
        let (is_expendable, children, processes) = Default::default();
        let job = Arc::new(Self {
            header,
            parent,
            depth,
            memory,
            waiting_threads,
            console_budget,
            is_expendable,
            children,
            processes,
        });
        if let Some(parent) = &job.parent {
            parent.children.lock().insert(job.header.koid(), Arc::downgrade(&job));
        }
        Ok(job)
    }

    pub fn is_root(&self) -> bool {
        self.parent.is_none()
    }

    /// The first process is never held back: it says why the system fails.
    pub fn admit_to_console(&self, bytes: usize) -> Admission {
        match self.is_root() {
            true => Admission::Granted,
            false => self.console_budget.lock().admit(bytes, clock::now()),
        }
    }

    pub fn make_expendable(&self) {
        self.is_expendable.store(true, Relaxed);
    }

    pub(super) fn ensure_alive(&self) -> Result<(), Status> {
        let is_dead = self.header.signals().contains(Signals::TERMINATED);
        if is_dead { Err(Status::BAD_STATE) } else { Ok(()) }
    }

    pub fn kill(&self) {
        let processes = core::mem::take(&mut *self.processes.lock());
        processes.values().filter_map(Weak::upgrade).for_each(|one| one.end(ExitCode::KILLED));
        let children = core::mem::take(&mut *self.children.lock());
        children.values().filter_map(Weak::upgrade).for_each(|child| child.kill());
        self.header.update_signals(Signals::empty(), Signals::TERMINATED);
    }

    /// The process to end when memory runs out. From here down, it follows the job that holds most,
    /// so that a program gains nothing by spreading its memory over many processes.
    pub fn victim(&self, spared: &Arc<Process>) -> Option<Victim> {
        let children: Vec<_> = self.children.lock().values().filter_map(Weak::upgrade).collect();
        let below = children.iter().filter_map(|child| child.victim(spared));
        let processes: Vec<_> = self.processes.lock().values().filter_map(Weak::upgrade).collect();
        let own = processes.into_iter().filter(|process| !Arc::ptr_eq(process, spared));
        let own = own.map(|process| Victim {
            is_expendable: false,
            held_bytes: process.memory_bytes(),
            process,
        });
        let worst = below.chain(own).max_by_key(|one| (one.is_expendable, one.held_bytes))?;
        Some(Victim {
            is_expendable: worst.is_expendable || self.is_expendable.load(Relaxed),
            held_bytes: self.memory.used_bytes() as u64,
            process: worst.process,
        })
    }
}

/// A job's choice of a process, and what weighs for that choice among the job's siblings.
pub struct Victim {
    pub process: Arc<Process>,
    is_expendable: bool,
    held_bytes: u64,
}

impl Object for Job {
    fn header(&self) -> &Header {
        &self.header
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if let Some(parent) = &self.parent {
            parent.children.lock().remove(&self.header.koid());
        }
    }
}
