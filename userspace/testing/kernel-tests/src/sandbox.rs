//! Runs machine code in a process that has nothing but that code, some data and one handle.

use anyhow::Result;
use cerise_fidl_hardware::fuchsia_kernel::VmexResourceMarker;
use cerise_test::Startup;
use cerise_zx::{Event, ExitCode, Handle, Job, Process, Protection, Resource, Rights, Vmo};

use crate::code::Code;

pub const CODE_ADDRESS: u64 = 0x20_0000;
/// The stack is the first page here. The rest is more than the machine has.
pub const DATA_ADDRESS: u64 = 0x1000_0000;
pub const DATA_BYTES: u64 = 8 << 30;
/// The kernel gives a new process's first handle this value.
pub const FIRST_HANDLE: u64 = 3;

pub struct Sandbox {
    pub job: Job,
    pub vmex: Resource,
}

impl Sandbox {
    pub async fn new(test: &Startup) -> Result<Self> {
        let vmex = test.namespace.connect::<VmexResourceMarker>()?.get().await?;
        Ok(Self { job: test.job.duplicate(Rights::SAME_RIGHTS)?, vmex })
    }

    pub fn start_in(&self, job: &Job, code: &Code, handle: Handle) -> Result<Process> {
        let process = job.create_process("sandboxed")?;
        let text = Vmo::from_bytes(&code.0)?.to_executable(&self.vmex)?;
        process.map(&text, Protection::READ | Protection::EXECUTE, Some(CODE_ADDRESS))?;
        let data = Vmo::create(DATA_BYTES)?;
        process.map(&data, Protection::READ | Protection::WRITE, Some(DATA_ADDRESS))?;
        process.start(CODE_ADDRESS, DATA_ADDRESS + 4080, handle)?;
        Ok(process)
    }

    /// The process's one handle is an event.
    pub async fn run(&self, code: &Code) -> Result<ExitCode> {
        Ok(self.start_in(&self.job, code, Event::create()?.into())?.exit_code().await?)
    }
}
