//! A platform on which each launch is handed to the test, which then plays the program.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use cerise_component::{Namespace, Outgoing};
use cerise_component_manager::{
    Component, Launch, Launcher, Manager, Process, ProcessFacts, Surroundings,
};
use cerise_processargs::Purpose;
use cerise_realm::{Builtin, Moniker, Url};
use cerise_source::Source;
use cerise_watch::Watched;
use cerise_zx::{
    Channel, Event, ExitCode, Handle, Koid, Resource, ResourceKind, Socket, Status, Vmo,
};
use futures::FutureExt;
use futures::future::{LocalBoxFuture, ready};

pub const BINARY: &[u8] = b"a program in BOOTFS";
pub const CRASHED_THREAD: Koid = Koid(8);

pub type Files = Vec<(&'static str, Vec<u8>)>;

pub fn compile(body: &str) -> Vec<u8> {
    let source = Source::new("test.cml", format!("{{{body}}}"));
    let manifest = cerise_cmlc::parse([source], |_| Ok(None));
    manifest.unwrap_or_else(|error| panic!("{error}")).to_compiled().unwrap()
}

pub fn program(sections: &str) -> Vec<u8> {
    program_with("", sections)
}

/// `keys` go into `program`.
pub fn program_with(keys: &str, sections: &str) -> Vec<u8> {
    compile(&format!(
        "program: {{runner: 'elf', binary: 'bin/p', args: ['-v'], {keys}}}, {sections}"
    ))
}

#[derive(Default)]
pub struct Machine {
    bootfs: BTreeMap<String, Vec<u8>>,
    manager: OnceCell<Rc<Manager>>,
    launched: Watched<Vec<(String, Program)>>,
    end: Watched<Option<Result<(), String>>>,
    /// The names of the programs that the manager has killed, in order.
    killed: Rc<Watched<Vec<String>>>,
    pub resources: Watched<Vec<ResourceKind>>,
}

pub struct Program {
    pub binary: Vec<u8>,
    pub arguments: Vec<String>,
    pub environment: Vec<String>,
    pub group: Option<String>,
    pub namespace: Namespace,
    handles: Vec<(Purpose, Handle)>,
    exit: Rc<Watched<Option<ExitCode>>>,
}

struct FakeProcess {
    name: String,
    exit: Rc<Watched<Option<ExitCode>>>,
    killed: Rc<Watched<Vec<String>>>,
}

/// Boots `files`, to which it adds `bin/p`, and runs `test` within a time limit. Each file is a
/// boot argument too.
pub fn boot(files: &[(&str, Vec<u8>)], test: impl AsyncFnOnce(&Machine)) {
    let files = files.iter().cloned().chain([("bin/p", BINARY.to_vec())]);
    let bootfs = files.map(|(path, bytes)| (path.to_owned(), bytes)).collect();
    let machine = Rc::new(Machine { bootfs, ..Machine::default() });
    let surroundings = Surroundings::Machine(machine.clone());
    run(machine, surroundings, Builtin::ROOT_URL, test);
}

pub fn run(
    machine: Rc<Machine>,
    surroundings: Surroundings,
    url: &str,
    test: impl AsyncFnOnce(&Machine),
) {
    let whole = async {
        let manager = Manager::start(machine.clone(), surroundings, url.parse().unwrap()).await;
        let (watcher, manager) = (machine.clone(), machine.manager.get_or_init(|| manager).clone());
        cerise_zx::spawn(async move {
            let end = manager.ended().await.map_err(|failure| failure.to_string());
            watcher.end.update(|slot| *slot = Some(end));
        });
        test(&machine).await;
    };
    cerise_zx::block_on(cerise_zx::timeout(Duration::from_secs(30), whole)).unwrap();
}

/// Lets the manager do all that it can, for a test that something does not happen.
pub async fn settle() {
    for _ in 0..200 {
        cerise_zx::yield_now().await;
    }
}

impl Machine {
    pub fn manager(&self) -> &Rc<Manager> {
        self.manager.get().unwrap()
    }

    pub async fn component(&self, moniker: &str) -> Rc<Component> {
        self.manager().root().find(&moniker.parse().unwrap()).await.unwrap().unwrap()
    }

    pub fn exists(&self, moniker: &str) -> bool {
        self.manager().tree().find(&moniker.parse().unwrap()).is_some()
    }

    pub async fn launch_of(&self, name: &str) -> Program {
        let take = |launched: &mut Vec<(String, Program)>| {
            Some(launched.remove(launched.iter().position(|(it, _)| it == name)?).1)
        };
        self.launched.wait_for(take).await
    }

    pub fn has_other_launches(&self) -> bool {
        self.launched.read(|launched| !launched.is_empty())
    }

    pub fn killed(&self) -> Vec<String> {
        self.killed.read(Vec::clone)
    }

    pub async fn end(&self) -> Result<(), String> {
        self.end.wait_for(Option::take).await
    }

    pub async fn failure(&self) -> String {
        self.end().await.unwrap_err()
    }

    pub fn has_failed(&self) -> bool {
        self.end.read(Option::is_some)
    }
}

impl Program {
    pub fn serve(&mut self, outgoing: Outgoing) {
        let channel = self.take(Purpose::Outgoing).unwrap();
        cerise_zx::spawn(async { outgoing.serve(channel).await.unwrap() });
    }

    pub fn take<T: From<Handle>>(&mut self, purpose: Purpose) -> Option<T> {
        let place = self.handles.iter().position(|(given, _)| *given == purpose)?;
        Some(self.handles.remove(place).1.into())
    }

    pub fn exit(self, code: i64) {
        self.exit.update(|slot| *slot = Some(ExitCode(code)));
    }

    /// Closes its handles once it has been killed, as the kernel would.
    pub fn idle(self) {
        cerise_zx::spawn(async move {
            self.exit.wait_until(Option::is_some).await;
            drop(self);
        });
    }
}

impl Launcher for Machine {
    fn launch<'a>(
        &'a self,
        launch: Launch<'a>,
    ) -> LocalBoxFuture<'a, Result<Box<dyn Process>, Status>> {
        let (name, exit) = (launch.name.to_owned(), Rc::<Watched<_>>::default());
        let program = Program {
            binary: launch.binary.to_vec(usize::MAX).unwrap(),
            arguments: launch.arguments,
            environment: launch.environment.to_vec(),
            group: launch.group.map(Moniker::to_string),
            namespace: Namespace::new(launch.namespace),
            handles: launch.handles,
            exit: exit.clone(),
        };
        self.launched.update(|launched| launched.push((name.clone(), program)));
        let process = FakeProcess { name, exit, killed: self.killed.clone() };
        ready(Ok(Box::new(process) as Box<dyn Process>)).boxed_local()
    }
}

impl cerise_component_manager::Machine for Machine {
    fn boot_paths(&self) -> Vec<&str> {
        self.bootfs.keys().map(String::as_str).collect()
    }

    fn boot_file(&self, path: &str) -> Result<Vmo, Status> {
        Vmo::from_bytes(self.bootfs.get(path).ok_or(Status::NOT_FOUND)?)
    }

    fn boot_argument(&self, key: &str) -> Option<&str> {
        let from_file = self.bootfs.get(key).map(|value| str::from_utf8(value).unwrap());
        from_file.or((key == "slot").then_some("a"))
    }

    /// The host has no resources, so the test learns only which was asked for.
    fn resource(&self, kind: ResourceKind) -> Result<Resource, Status> {
        self.resources.update(|asked| asked.push(kind));
        Ok(Handle::from(Event::create()?).into())
    }

    fn logs(&self) -> Result<(Socket, Socket), Status> {
        Err(Status::NOT_SUPPORTED)
    }

    fn serve_launcher(self: Rc<Self>, _: Channel) -> LocalBoxFuture<'static, ()> {
        ready(()).boxed_local()
    }

    fn mark_stable(&self) {}
}

impl Process for FakeProcess {
    fn exit_code(&self) -> LocalBoxFuture<'_, Result<ExitCode, Status>> {
        self.exit.wait_for(|code| code.map(Ok)).boxed_local()
    }

    fn kill(&self) {
        self.killed.update(|names| names.push(self.name.clone()));
        self.exit.update(|code| *code = Some(ExitCode::KILLED));
    }

    fn facts(&self) -> Result<ProcessFacts, Status> {
        Ok(ProcessFacts { job: Koid(6), koid: Koid(7), memory_bytes: 4096, cpu_nanoseconds: 1 })
    }

    fn report_crash(&self, _: &Moniker, _: &Url) -> Option<Koid> {
        self.exit.read(|code| (*code == Some(ExitCode::FAULT)).then_some(CRASHED_THREAD))
    }
}
