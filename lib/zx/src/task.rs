//! Jobs, processes and threads.

use cerise_abi::{
    CrashReport, ExitCode, Koid, ProcessInfo, Protection, Signals, Status, Syscall, limits,
};
use cerise_syscalls::{call, input};

use crate::handle::typed_handle;
use crate::{Handle, Socket, Vmo, sys};

typed_handle!(
    /// A group of processes and further jobs, which can be killed as one.
    Job,
    JOB
);

typed_handle!(
    /// An address space with its handles and threads. Closing the handle does not end it.
    Process,
    PROCESS
);

typed_handle!(
    /// Raises `TERMINATED` when the thread has ended.
    Thread,
    THREAD
);

/// Those of the calling process and thread.
pub fn own_koids() -> Result<(Koid, Koid), Status> {
    call(Syscall::OwnKoids, &[]).map(|[process, thread]| (Koid(process), Koid(thread)))
}

impl Job {
    pub fn create_child(&self) -> Result<Self, Status> {
        call(Syscall::JobCreate, &[self.argument()]).map(Handle::from_result).map(Self)
    }

    /// An empty process. A long name is cut to [`limits::NAME_BYTES`].
    pub fn create_process(&self, name: &str) -> Result<Process, Status> {
        let name = name.get(..name.floor_char_boundary(limits::NAME_BYTES)).unwrap_or_default();
        let [name, name_bytes] = input(name.as_bytes());
        let arguments = [self.argument(), name, name_bytes];
        call(Syscall::ProcessCreate, &arguments).map(Handle::from_result).map(Process)
    }

    pub fn kill(&self) -> Result<(), Status> {
        call(Syscall::TaskKill, &[self.argument()]).map(drop)
    }

    /// When memory runs out, the processes in and below this job are ended before any others.
    pub fn make_expendable(&self) -> Result<(), Status> {
        call(Syscall::JobMakeExpendable, &[self.argument()]).map(drop)
    }

    /// The kernel's unread log records, a datagram each. Only the root job has them.
    pub fn kernel_log(&self) -> Result<Socket, Status> {
        call(Syscall::KernelLog, &[self.argument()]).map(Handle::from_result).map(Socket::from)
    }
}

impl Process {
    /// Maps all of `vmo` at `address`, or where the kernel finds room, and says where.
    pub fn map(
        &self,
        vmo: &Vmo,
        protection: Protection,
        address: Option<u64>,
    ) -> Result<u64, Status> {
        let (protection, address) = (protection.bits().into(), address.unwrap_or(0));
        let arguments = [self.argument(), vmo.argument(), protection, address];
        call(Syscall::MemoryMap, &arguments).map(|[address, _]| address)
    }

    /// Starts the first thread, and hands it `bootstrap`.
    pub fn start(&self, entry: u64, stack: u64, bootstrap: Handle) -> Result<(), Status> {
        let arguments = [self.argument(), entry, stack, bootstrap.into_raw().0.into()];
        call(Syscall::ProcessStart, &arguments).map(drop)
    }

    pub fn kill(&self) -> Result<(), Status> {
        call(Syscall::TaskKill, &[self.argument()]).map(drop)
    }

    pub fn process_info(&self) -> Result<ProcessInfo, Status> {
        sys::query(Syscall::ProcessInfo, &[self.argument()])
    }

    /// `None` unless the process has faulted or panicked.
    pub fn crash(&self) -> Option<CrashReport> {
        sys::query(Syscall::ProcessCrash, &[self.argument()]).ok()
    }

    /// Waits until the process has ended.
    pub async fn exit_code(&self) -> Result<ExitCode, Status> {
        self.on_signals(Signals::TERMINATED).await?;
        Ok(self.process_info()?.exit_code)
    }
}
