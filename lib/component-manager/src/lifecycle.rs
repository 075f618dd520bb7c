//! One run of a component, from the first need of it to the end of its program.

use alloc::rc::Rc;
use alloc::string::ToString;
use alloc::vec::Vec;
use core::cell::OnceCell;
use core::future::pending;
use core::pin::pin;
use core::time::Duration;

use cerise_fidl_io::{DirectoryMarker, DirectoryProxy, Flags, VmoFlags};
use cerise_realm::{
    ChildName, ElfProgram, InstanceId, Manifest, OnTerminate, ProgramError, Startup,
};
use cerise_vfs::client;
use cerise_watch::Watched;
use cerise_zx::{Channel, ExitCode, Status, Vmo};
use futures::future::{Either, select};

use crate::resolve::Package;
use crate::{Launch, Manager, Platform, Process, ResolveError, SystemFailure};

/// Without a limit, a stuck resolver would keep a release that never commits from rolling back.
const START_TIME_LIMIT: Duration = Duration::from_secs(120);
/// A critical program that serves nothing counts as started when it has lasted this long.
const SILENT_START_TIME: Duration = Duration::from_secs(10);

#[derive(Debug, thiserror::Error)]
pub enum Ending {
    #[error("exited with code {}", .0.0)]
    Exited(ExitCode),
    #[error("cannot start: {0}")]
    NotStarted(StartError),
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StartError {
    #[error(transparent)]
    Resolve(#[from] ResolveError),
    #[error(transparent)]
    Program(#[from] ProgramError),
    #[error("its binary is unreadable: {0}")]
    Binary(Status),
    #[error("its process cannot be made: {0}")]
    Launch(Status),
    #[error("it was not loaded within {} s", START_TIME_LIMIT.as_secs())]
    TimedOut,
}

/// What those who wait for a run learn of it.
#[derive(Clone, Copy)]
pub(crate) enum Outcome {
    Exited(ExitCode),
    Unresolved,
    NotStarted,
    /// A realm without a program has nothing to wait for, and stays started.
    NoProgram,
}

pub(crate) struct Runs<T> {
    pub current: Option<Rc<Run<T>>>,
    pub last_exit: Option<ExitCode>,
}

pub(crate) struct Run<T> {
    /// It exists before the process does, so early connections simply queue in the channel.
    outgoing: DirectoryProxy,
    pub process: OnceCell<T>,
    pub outcome: Watched<Option<Outcome>>,
}

impl<P: Platform> Manager<P> {
    /// Gives the instance's current run, beginning one if there is none.
    pub(crate) fn start(self: &Rc<Self>, id: InstanceId) -> Result<Rc<Run<P::Process>>, Status> {
        let mut runs = self.runs.borrow_mut();
        let runs = runs.entry(id).or_insert(Runs { current: None, last_exit: None });
        if let Some(run) = &runs.current {
            return Ok(run.clone());
        }
        let (outgoing, server) = cerise_fidl::create_proxy::<DirectoryMarker>()?;
        let run = Rc::new(Run { outgoing, process: OnceCell::new(), outcome: Watched::new(None) });
        self.starting.update(|starting| starting.insert(id));
        cerise_zx::spawn(self.clone().supervise(id, run.clone(), server.into_channel()));
        Ok(runs.current.insert(run).clone())
    }

    /// Hands `channel` to the instance's program, starting it if need be.
    pub(crate) fn open_outgoing(
        self: &Rc<Self>,
        id: InstanceId,
        path: &str,
        flags: Flags,
        channel: Channel,
    ) -> Result<(), Status> {
        client::open(&self.start(id)?.outgoing, path, flags, channel)
    }

    async fn supervise(
        self: Rc<Self>,
        id: InstanceId,
        run: Rc<Run<P::Process>>,
        outgoing: Channel,
    ) {
        let launched = cerise_zx::timeout(START_TIME_LIMIT, self.launch(id, outgoing)).await;
        let process = match launched.unwrap_or(Err(StartError::TimedOut)) {
            Ok(process) => process,
            Err(cause) => return self.end(id, Ending::NotStarted(cause)),
        };
        self.start_eager_children(id);
        let Some(process) = process else {
            self.note_started(id);
            return run.outcome.update(|outcome| *outcome = Some(Outcome::NoProgram));
        };
        let exit = pin!(run.process.get_or_init(|| process).exit_code());
        let code = match select(exit, pin!(self.wait_for_start(id, &run))).await {
            Either::Left((code, _)) => code,
            Either::Right(((), exit)) => exit.await,
        };
        self.end(id, Ending::Exited(code.unwrap_or(ExitCode::KILLED)));
    }

    /// A critical program has started when it answers on its outgoing directory.
    async fn wait_for_start(&self, id: InstanceId, run: &Run<P::Process>) {
        if self.tree.borrow()[id].on_terminate() == OnTerminate::Reboot {
            let answer = async {
                // A closed directory proves nothing: a program that fails closes it before it exits.
                if run.outgoing.query().await.is_err() {
                    pending().await
                }
            };
            let _answered_or_not = cerise_zx::timeout(SILENT_START_TIME, answer).await;
        }
        self.note_started(id);
    }

    fn note_started(&self, id: InstanceId) {
        self.starting.update(|starting| starting.remove(&id));
    }

    async fn launch(
        self: &Rc<Self>,
        id: InstanceId,
        outgoing: Channel,
    ) -> Result<Option<P::Process>, StartError> {
        let package = self.open_package(id).await?;
        let manifest = self.tree.borrow()[id].manifest().map(|manifest| Manifest::clone(manifest));
        let Some(Manifest { program: Some(program), uses, .. }) = manifest else { return Ok(None) };
        let ElfProgram { binary, arguments, .. } = ElfProgram::try_from(&program)?;

        let mut namespace = self.namespace(id, uses).map_err(StartError::Launch)?;
        let binary = match package {
            Package::Bootfs => self.platform.boot_file(binary).map_err(StartError::Binary)?,
            Package::Directory(directory) => {
                let directory = directory.into_proxy();
                let binary = executable(&directory, binary).await.map_err(StartError::Binary)?;
                let (own, server) = Channel::create().map_err(StartError::Launch)?;
                client::open(&directory, ".", Flags::READ_EXECUTE, server)
                    .map_err(StartError::Launch)?;
                namespace.push(("/pkg".to_string(), own));
                binary
            }
        };
        let moniker = self.moniker(id);
        let name = moniker.names().last().map_or("root", ChildName::name);
        let launch = Launch { name, binary, arguments, namespace, outgoing };
        self.platform.launch(launch).map(Some).map_err(StartError::Launch)
    }

    fn start_eager_children(self: &Rc<Self>, id: InstanceId) {
        let eager: Vec<InstanceId> = {
            let tree = self.tree.borrow();
            let children = tree[id].children().iter().copied();
            children.filter(|&child| tree[child].startup() == Startup::Eager).collect()
        };
        for child in eager {
            if let Err(status) = self.start(child) {
                self.end(child, Ending::NotStarted(StartError::Launch(status)));
            }
        }
    }

    fn end(&self, id: InstanceId, ending: Ending) {
        let outcome = match ending {
            Ending::Exited(code) => Outcome::Exited(code),
            Ending::NotStarted(StartError::Resolve(_)) => Outcome::Unresolved,
            Ending::NotStarted(_) => Outcome::NotStarted,
        };
        if let Some(runs) = self.runs.borrow_mut().get_mut(&id) {
            if let Outcome::Exited(code) = outcome {
                runs.last_exit = Some(code);
            }
            if let Some(run) = runs.current.take() {
                run.outcome.update(|slot| *slot = Some(outcome));
            }
        }

        let moniker = self.moniker(id);
        match (&ending, self.tree.borrow()[id].on_terminate()) {
            (Ending::Exited(ExitCode::SUCCESS), _) => log::debug!("{moniker} {ending}"),
            (_, OnTerminate::None) => log::warn!("{moniker} {ending}"),
            (_, OnTerminate::Reboot) => {
                self.starting.update(|starting| starting.insert(id));
                return self.fail(SystemFailure::Critical { moniker, ending });
            }
        }
        self.note_started(id);
    }
}

/// The open fails unless the package may be executed. Making the memory executable is then left to
/// the platform, so that no file system needs that power.
async fn executable(package: &DirectoryProxy, path: &str) -> Result<Vmo, Status> {
    let file = client::open_file(package, path, Flags::PERM_READ_BYTES | Flags::PERM_EXECUTE)?;
    file.get_backing_memory(VmoFlags::READ).await?
}
