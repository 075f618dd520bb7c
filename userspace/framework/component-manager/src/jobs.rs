//! A job for each component, which takes with it any process that the component started.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::collections::btree_map::Entry;
use core::cell::RefCell;

use cerise_component_manager::{Process, ProcessFacts};
use cerise_realm::{Moniker, Url};
use cerise_runtime::Crash;
use cerise_zx::{ExitCode, Job, Koid, Status, Vmo};
use futures::future::LocalBoxFuture;

pub(crate) struct Jobs {
    top: Job,
    groups: RefCell<BTreeMap<Moniker, Job>>,
}

/// Is killed when dropped.
pub(crate) struct OwnedJob(pub Job);

pub(crate) struct Running {
    pub process: cerise_zx::Process,
    pub executable: Vmo,
    pub job: OwnedJob,
}

impl Jobs {
    pub fn new(top: Job) -> Self {
        Self { top, groups: RefCell::default() }
    }

    pub fn create(&self, given: Option<&Job>, group: Option<&Moniker>) -> Result<OwnedJob, Status> {
        let (None, Some(group)) = (given, group) else {
            return given.unwrap_or(&self.top).create_child().map(OwnedJob);
        };
        match self.groups.borrow_mut().entry(group.clone()) {
            Entry::Occupied(known) => known.get().create_child(),
            Entry::Vacant(place) => {
                let job = self.top.create_child()?;
                job.make_expendable()?;
                place.insert(job).create_child()
            }
        }
        .map(OwnedJob)
    }
}

impl OwnedJob {
    fn kill(&self) {
        if let Err(status) = self.0.kill() {
            log::warn!("cannot kill a component's job: {status}");
        }
    }
}

impl Drop for OwnedJob {
    fn drop(&mut self) {
        self.kill();
    }
}

impl Process for Running {
    fn exit_code(&self) -> LocalBoxFuture<'_, Result<ExitCode, Status>> {
        Box::pin(self.process.exit_code())
    }

    fn kill(&self) {
        self.job.kill();
    }

    fn facts(&self) -> Result<ProcessFacts, Status> {
        let (info, job) = (self.process.process_info()?, self.job.0.info()?.koid);
        Ok(ProcessFacts {
            job,
            koid: info.koid,
            memory_bytes: info.memory_bytes,
            cpu_nanoseconds: info.cpu_nanoseconds,
        })
    }

    fn report_crash(&self, moniker: &Moniker, url: &Url) -> Option<Koid> {
        let crash = Crash::of(&self.process, &self.executable)?;
        crash.report(moniker, url);
        Some(crash.thread)
    }
}
