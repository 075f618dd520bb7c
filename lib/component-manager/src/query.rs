//! `cerise.component.Manager`: what is running, and a way to run one more thing.

use alloc::format;
use alloc::rc::Rc;
use alloc::string::ToString;
use alloc::vec::Vec;

use cerise_fidl_component::cerise_component::{
    self as fidl, ManagerRequest, ManagerRequestStream, RunError,
};
use cerise_realm::Moniker;
use cerise_zx::ExitCode;

use crate::{Component, Manager, ProcessFacts, StartError};

/// So many entries fit a message even if each has a moniker of the greatest length.
const BATCH_ENTRIES: usize = 15;

impl Component {
    pub(crate) async fn serve_queries(
        self: Rc<Self>,
        mut requests: ManagerRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        while let Some(request) = requests.next().await {
            match request? {
                ManagerRequest::ListProcesses { skip, responder } => {
                    responder.send(&self.manager.processes(skip as usize))?;
                }
                ManagerRequest::Run { moniker, responder } => {
                    let user = self.clone();
                    self.serve(async move { responder.send(user.run_to_end(&moniker).await) });
                }
            }
        }
        Ok(())
    }

    async fn run_to_end(&self, moniker: &str) -> Result<i64, RunError> {
        let moniker: Moniker = moniker.parse().map_err(|_| RunError::BadMoniker)?;
        let found = self.manager.root().find(&moniker).await.map_err(|cause| {
            log::warn!("cannot resolve the way to {moniker}: {cause}");
            RunError::CannotResolve
        })?;
        let component = found.ok_or(RunError::InstanceNotFound)?;
        let run = component.start(&format!("{} ran it", self.moniker)).await;
        let run = run.map_err(|cause| match *cause {
            StartError::Resolve(_) => RunError::CannotResolve,
            _ => RunError::CannotStart,
        })?;
        if component.manifest().is_some_and(|manifest| manifest.program.is_none()) {
            return Err(RunError::NoProgram);
        }
        Ok(run.ended().await.exit_code().unwrap_or(ExitCode::KILLED).0)
    }
}

impl Manager {
    fn processes(self: &Rc<Self>, skip: usize) -> Vec<fidl::Process> {
        let describe = |id| {
            let component = self.component(id)?;
            let ProcessFacts { koid, memory_bytes, cpu_nanoseconds, .. } =
                component.run()?.facts()?;
            Some(fidl::Process {
                moniker: component.moniker.to_string(),
                koid: koid.0,
                memory_bytes,
                cpu_nanoseconds,
            })
        };
        self.tree().walk().filter_map(describe).skip(skip).take(BATCH_ENTRIES).collect()
    }
}
