//! The programs that are running, and running another.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use cerise_fidl_component::cerise_component::{ManagerMarker, Process, RunError};
use cerise_terminal::{Size, Table};

use crate::{Device, Error, Result, batches};

impl Device {
    pub async fn processes(&self) -> Result<Vec<Process>> {
        let manager = self.connect::<ManagerMarker>()?;
        let mut processes = batches::gather(|skip| manager.list_processes(skip)).await?;
        // A process that starts between two batches pushes another into both.
        let mut seen = BTreeSet::new();
        processes.retain(|process| seen.insert(process.koid));
        Ok(processes)
    }

    /// Starts a component unless it is running, and gives its program's exit code.
    pub async fn run(&self, moniker: &str) -> Result<i64> {
        self.connect::<ManagerMarker>()?.run(moniker).await?.map_err(|error| {
            let reason = match error {
                RunError::BadMoniker => "a moniker looks like /core/echo-client",
                RunError::InstanceNotFound => "this release has no component there",
                RunError::CannotResolve => "its package or manifest is missing or damaged",
                RunError::CannotStart => "its program did not start; the console says why",
                RunError::NoProgram => "it only holds other components",
            };
            Error::CannotRun { moniker: moniker.into(), reason }
        })
    }
}

pub fn process_table(processes: &[Process]) -> Table<4> {
    let mut table = Table::new(["KOID", "MEMORY", "CPU", "COMPONENT"]);
    for process in processes {
        let cpu = format_args!("{} ms", process.cpu_nanoseconds / 1_000_000);
        table.row([&process.koid, &Size(process.memory_bytes), &cpu, &process.moniker]);
    }
    table
}
