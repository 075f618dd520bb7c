//! Processes: an address space, a table of handles, and the threads that share them.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use cerise_abi::{
    CrashReport, ExitCode, Koid, ObjectType, ProcessInfo, Rights, Signals, Status, limits,
};
use cerise_objects::{Account, Channel, Handle, HandleTable, Header, Object};
use spin::Mutex;

use super::{Job, Thread};
use crate::machine::Context;
use crate::memory::AddressSpace;

/// Every process that has not ended.
static PROCESSES: Mutex<BTreeMap<Koid, Arc<Process>>> = Mutex::new(BTreeMap::new());

pub struct Process {
    header: Header,
    name: String,
    pub job: Arc<Job>,
    /// For kernel objects, which have a quota.
    pub account: Account,
    /// For pages, which do not: see [`Job::victim`].
    pub page_account: Account,
    holdings: Mutex<Option<Holdings>>,
    life: Mutex<Life>,
}

/// What a process gives back when it ends.
pub struct Holdings {
    pub handles: HandleTable,
    pub memory: AddressSpace,
}

#[derive(Default)]
struct Life {
    /// Empty before the start and after the end.
    threads: Vec<Arc<Thread>>,
    exit_code: Option<ExitCode>,
    crash: Option<Box<CrashReport>>,
    cpu_time: Duration,
}

impl Process {
    /// The process pays for itself, so that one which starts many is not the one to run short.
    /// Give it a handle at once: closing the last one is what ends a process that never started.
    pub fn new(job: Arc<Job>, name: String) -> Result<Arc<Self>, Status> {
        job.ensure_alive()?;
        let account = job.memory.new_child(limits::PROCESS_KERNEL_BYTES);
        let page_account = job.memory.new_child(usize::MAX);
        let holdings = Holdings {
            handles: HandleTable::new(limits::PROCESS_HANDLES, account.clone()),
            memory: AddressSpace::new(&page_account)?,
        };
        let header = Header::new(ObjectType::PROCESS, &account)?;
        let (koid, holdings, life) = (header.koid(), Mutex::new(Some(holdings)), Mutex::default());
        let process = Arc::new(Self { header, name, job, account, page_account, holdings, life });
        process.job.processes.lock().insert(koid, Arc::downgrade(&process));
        PROCESSES.lock().insert(koid, process.clone());
        Ok(process)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// `use_them` must not end this process, or ask for its holdings again.
    pub fn with_holdings<T, E: From<Status>>(
        &self,
        use_them: impl FnOnce(&mut Holdings) -> Result<T, E>,
    ) -> Result<T, E> {
        use_them(self.holdings.lock().as_mut().ok_or(Status::BAD_STATE)?)
    }

    pub fn start(self: &Arc<Self>, entry: u64, stack: u64, handle: Handle) -> Result<(), Status> {
        if !self.life.lock().threads.is_empty() {
            return Err(Status::BAD_STATE);
        }
        if let Ok(start_message) = handle.object::<Channel>(Rights::empty()) {
            start_message.bequeath_contents(&self.account);
        }
        let handle = self.with_holdings(|holdings| holdings.handles.insert(handle))?;
        let thread = Context::new(entry, stack, handle.0.into()).and_then(|at| self.add_thread(at));
        if thread.is_err() {
            let _handle = self.with_holdings(|holdings| holdings.handles.remove(handle));
        }
        thread.map(drop)
    }

    pub fn add_thread(self: &Arc<Self>, context: Context) -> Result<Arc<Thread>, Status> {
        let mut life = self.life.lock();
        if life.threads.len() == limits::PROCESS_THREADS {
            return Err(Status::NO_RESOURCES);
        }
        let thread = Thread::start(self.clone(), context)?;
        life.threads.push(thread.clone());
        Ok(thread)
    }

    pub fn end_thread(&self, thread: &Arc<Thread>) {
        thread.end();
        let mut life = self.life.lock();
        life.threads.retain(|other| !Arc::ptr_eq(other, thread));
        let was_last = life.threads.is_empty();
        drop(life);
        if was_last {
            self.end(ExitCode::SUCCESS);
        }
    }

    pub fn end(&self, code: ExitCode) {
        let Some(_this) = PROCESSES.lock().remove(&self.header.koid()) else { return };
        self.job.processes.lock().remove(&self.header.koid());
        let mut life = self.life.lock();
        life.exit_code = Some(code);
        let threads = core::mem::take(&mut life.threads);
        drop(life);
        threads.iter().for_each(|thread| thread.end());
        // Closing handles can lead back here, so no lock is held meanwhile.
        let holdings = self.holdings.lock().take();
        drop(holdings);
        self.header.update_signals(Signals::empty(), Signals::TERMINATED);
    }

    pub fn exit_code(&self) -> Option<ExitCode> {
        self.life.lock().exit_code
    }

    pub(super) fn add_cpu_time(&self, time: Duration) {
        self.life.lock().cpu_time += time;
    }

    pub fn memory_bytes(&self) -> u64 {
        (self.account.used_bytes() + self.page_account.used_bytes()) as u64
    }

    pub(super) fn keep_crash(&self, report: Box<CrashReport>) {
        self.life.lock().crash = Some(report);
    }

    pub fn crash(&self) -> Option<Box<CrashReport>> {
        self.life.lock().crash.clone()
    }

    pub fn info(&self) -> ProcessInfo {
        let mut name = [0; limits::NAME_BYTES];
        name.iter_mut().zip(self.name.bytes()).for_each(|(slot, byte)| *slot = byte);
        let handles = self.holdings.lock().as_ref().map_or(0, |held| held.handles.count());
        let life = self.life.lock();
        ProcessInfo {
            koid: self.header.koid(),
            name,
            exit_code: life.exit_code.unwrap_or(ExitCode::SUCCESS),
            memory_bytes: self.memory_bytes(),
            cpu_nanoseconds: life.cpu_time.as_nanos() as u64,
            handles: handles as u32,
            threads: life.threads.len() as u16,
            has_ended: life.exit_code.is_some().into(),
        }
    }
}

impl Object for Process {
    fn header(&self) -> &Header {
        &self.header
    }

    fn on_last_handle_closed(&self) {
        let is_idle = self.life.lock().threads.is_empty();
        if is_idle {
            self.end(ExitCode::KILLED);
        }
    }
}
