//! The built-in `elf` runner.

use alloc::boxed::Box;
use alloc::rc::{Rc, Weak};
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cell::Cell;

use cerise_fidl_realm::fuchsia_process_lifecycle::{LifecycleMarker, LifecycleProxy};
use cerise_processargs::Purpose;
use cerise_realm::ElfProgram;
use cerise_vfs::{BytesFile, Directory, Entry, Kind, Node, PseudoDirectory};
use cerise_zx::{ExitCode, Handle, Instant, ResourceKind, Signals, Status, Vmo};

use super::{Program, StartInfo};
use crate::lifecycle::LOAD_TIME_LIMIT;
use crate::{Component, Ending, Launch, Process, Run, StartError};

const RUNTIME_FILES: [&str; 3] = ["job_id", "process_id", "process_start_time"];

pub(crate) struct Running {
    pub process: Box<dyn Process>,
    pub is_critical: bool,
    started: Instant,
    lifecycle: Option<LifecycleProxy>,
    /// A kill that stands in for a request to stop is a clean end.
    is_stopped_by_kill: Cell<bool>,
}

impl Component {
    pub(crate) async fn run_elf(
        self: &Rc<Self>,
        info: StartInfo<'_>,
    ) -> Result<Program, StartError> {
        let program = ElfProgram::try_from(info.program)?;
        for (power, is_asked) in [
            ("main_process_critical", program.is_critical),
            ("ambient_mark_vmo_exec", program.may_make_code),
            ("job_policy_create_raw_processes", program.may_create_processes),
        ] {
            if is_asked {
                self.require_privilege(power)?;
            }
        }
        if let Some(debugger) = self.announce_debug_start(info.run) {
            let detached = debugger.on_signals(Signals::PEER_CLOSED);
            let _detached_or_not = cerise_zx::timeout(LOAD_TIME_LIMIT, detached).await;
        }
        let launched = cerise_zx::timeout(LOAD_TIME_LIMIT, self.launch_elf(program, info)).await;
        launched.or(Err(StartError::TimedOut))?.map(Program::Elf)
    }

    async fn launch_elf(
        self: &Rc<Self>,
        program: ElfProgram<'_>,
        info: StartInfo<'_>,
    ) -> Result<Running, StartError> {
        let binary = info.resolution.package.program(program.binary).await;
        let binary = binary.map_err(StartError::Binary)?;
        let numbered = info.handles.into_iter().map(|it| (Purpose::from_number(it.id), it.handle));
        let mut handles: Vec<(Purpose, Handle)> = numbered.collect();
        handles.push((Purpose::Outgoing, info.outgoing.into()));
        if let Some(config) = info.config {
            handles.push((Purpose::Config, Vmo::from_bytes(&config)?.into()));
        }
        if program.may_make_code {
            let machine = self.manager.machine.as_ref().ok_or(Status::ACCESS_DENIED)?;
            let index = ResourceKind::ALL.iter().position(|kind| *kind == ResourceKind::Vmex);
            let purpose = Purpose::Resource(index.unwrap_or_default() as u16);
            handles.push((purpose, machine.resource(ResourceKind::Vmex)?.into()));
        }
        let mut lifecycle = None;
        if program.is_told_to_stop {
            let (proxy, server) = cerise_fidl::create_proxy::<LifecycleMarker>()?;
            handles.push((Purpose::Lifecycle, server.into()));
            lifecycle = Some(proxy);
        }
        for (stream, is_logged) in [
            (Purpose::Stdout, !program.discards_stdout),
            (Purpose::Stderr, !program.discards_stderr),
        ] {
            if is_logged && handles.iter().all(|(given, _)| *given != stream) {
                handles.extend(self.log_output(&stream)?.map(|socket| (stream, socket.into())));
            }
        }

        let launch = Launch {
            name: self.moniker.names().last().map_or("root", |name| name.name()),
            binary,
            arguments: program.arguments.iter().cloned().chain(info.arguments).collect(),
            environment: program.environ,
            namespace: info.namespace,
            handles,
            group: self.group.as_ref(),
            job: info.job,
        };
        Ok(Running {
            process: self.manager.launcher.launch(launch).await?,
            is_critical: program.is_critical,
            started: cerise_zx::now(),
            lifecycle,
            is_stopped_by_kill: Cell::new(false),
        })
    }
}

impl Running {
    pub async fn ended(&self, component: &Component) -> Ending {
        let code = self.process.exit_code().await.unwrap_or(ExitCode::KILLED);
        if let Some(thread) = self.process.report_crash(&component.moniker, &component.url) {
            component.manager.crashes.record(thread, component);
        }
        match code {
            ExitCode::KILLED if self.is_stopped_by_kill.get() => Ending::Stopped,
            code => Ending::Exited(code),
        }
    }

    pub fn ask_to_stop(&self) {
        if self.lifecycle.as_ref().is_none_or(|lifecycle| lifecycle.stop().is_err()) {
            self.is_stopped_by_kill.set(true);
            self.process.kill();
        }
    }
}

/// The folder `elf`, which is empty while there is no process.
struct Facts(Weak<Run>);

pub(super) fn runtime_directory(run: &Rc<Run>) -> Result<Rc<PseudoDirectory>, Status> {
    let directory = PseudoDirectory::new();
    directory.insert("elf", Node::directory(Facts(Rc::downgrade(run))))?;
    Ok(directory)
}

impl Facts {
    /// In the order of [`RUNTIME_FILES`].
    fn values(&self) -> Option<[String; 3]> {
        let program = self.0.upgrade()?.progress.read(|progress| progress.program.clone())?;
        let Program::Elf(running) = &*program else { return None };
        let (facts, started) = (running.process.facts().ok()?, running.started.into_nanos());
        Some([facts.job.0.to_string(), facts.koid.0.to_string(), started.to_string()])
    }
}

impl Directory for Facts {
    fn lookup(&self, name: &str) -> Result<Node, Status> {
        let mut files = RUNTIME_FILES.into_iter().zip(self.values().into_iter().flatten());
        let (_, value) = files.find(|(file, _)| *file == name).ok_or(Status::NOT_FOUND)?;
        Ok(Node::file(BytesFile::new(value.into_bytes())))
    }

    fn entries(&self) -> Result<Vec<Entry>, Status> {
        let names = self.values().into_iter().flat_map(|_| RUNTIME_FILES);
        Ok(names.map(|name| Entry { name: name.into(), kind: Kind::File }).collect())
    }
}
