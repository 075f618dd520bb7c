//! `cerise.component.Manager`: what is running, and a way to run one more thing.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::string::ToString;
use alloc::vec::Vec;

use cerise_fidl_component::cerise_component::{
    self as fidl, ManagerRequest, ManagerRequestStream, RunError, State,
};
use cerise_realm::{Moniker, Tree};
use cerise_zx::Status;

use crate::lifecycle::Outcome;
use crate::{Manager, Platform, Process, ProcessFacts};

/// So many entries fit a message even if each has a moniker and a URL of the greatest length.
const BATCH_ENTRIES: usize = 7;

impl<P: Platform> Manager<P> {
    pub(crate) async fn serve_queries(
        self: Rc<Self>,
        mut requests: ManagerRequestStream,
    ) -> Result<(), Status> {
        while let Some(request) = requests.next().await {
            match request? {
                ManagerRequest::ListInstances { skip, responder } => {
                    responder.send(&self.instances(skip as usize))?;
                }
                ManagerRequest::ListProcesses { skip, responder } => {
                    responder.send(&self.processes(skip as usize))?;
                }
                ManagerRequest::Run { moniker, responder } => {
                    let manager = self.clone();
                    cerise_zx::spawn(async move {
                        if let Err(error) = responder.send(manager.run_to_end(&moniker).await) {
                            log::warn!("cannot report an exit code: {error}");
                        }
                    });
                }
            }
        }
        Ok(())
    }

    fn instances(&self, skip: usize) -> Vec<fidl::Instance> {
        let (tree, runs) = (self.tree.borrow(), self.runs.borrow());
        let describe = |id| {
            let (instance, runs) = (&tree[id], runs.get(&id));
            let state = match (instance.manifest(), runs.and_then(|runs| runs.current.as_ref())) {
                (None, _) => State::Unresolved,
                (Some(_), None) => State::Stopped,
                (Some(_), Some(_)) => State::Running,
            };
            let last_exit = runs.and_then(|runs| runs.last_exit);
            fidl::Instance {
                moniker: instance.moniker().to_string(),
                url: instance.url().to_string(),
                state,
                last_exit: last_exit.map(|code| Box::new(fidl::Exit { code: code.0 })),
            }
        };
        tree.walk().skip(skip).take(BATCH_ENTRIES).map(describe).collect()
    }

    fn processes(&self, skip: usize) -> Vec<fidl::Process> {
        let (tree, runs) = (self.tree.borrow(), self.runs.borrow());
        let describe = |id| {
            let process = runs.get(&id)?.current.as_ref()?.process.get()?;
            let ProcessFacts { koid, memory_bytes } = process.facts().ok()?;
            Some(fidl::Process {
                moniker: tree[id].moniker().to_string(),
                koid: koid.0,
                memory_bytes,
            })
        };
        tree.walk().filter_map(describe).skip(skip).take(BATCH_ENTRIES).collect()
    }

    async fn run_to_end(self: &Rc<Self>, moniker: &str) -> Result<i64, RunError> {
        let moniker: Moniker = moniker.parse().map_err(|_| RunError::BadMoniker)?;
        let mut id = Tree::ROOT;
        for name in moniker.names() {
            self.resolve(id).await.map_err(|cause| {
                log::warn!("{} cannot be resolved: {cause}", self.moniker(id));
                RunError::CannotResolve
            })?;
            id = self.tree.borrow().child(id, name).ok_or(RunError::InstanceNotFound)?;
        }
        let run = self.start(id).map_err(|_| RunError::CannotStart)?;
        match run.outcome.wait_for(|outcome| *outcome).await {
            Outcome::Exited(code) => Ok(code.0),
            Outcome::Unresolved => Err(RunError::CannotResolve),
            Outcome::NotStarted => Err(RunError::CannotStart),
            Outcome::NoProgram => Err(RunError::NoProgram),
        }
    }
}
