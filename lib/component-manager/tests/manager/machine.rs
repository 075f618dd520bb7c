//! A platform on which each launch is handed to the test, which then plays the program.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use cerise_component::{Namespace, Outgoing};
use cerise_component_manager::{Launch, Platform, Process, ProcessFacts};
use cerise_realm::Builtin;
use cerise_source::Source;
use cerise_watch::Watched;
use cerise_zx::{Channel, Event, ExitCode, Handle, Koid, Resource, ResourceKind, Status, Vmo};

pub const BINARY: &[u8] = b"a program in BOOTFS";

pub fn compile(body: &str) -> Vec<u8> {
    let source = Source::new("test.cml", format!("{{{body}}}"));
    let manifest = cerise_cmlc::parse([source], |_| Ok(None));
    manifest.unwrap_or_else(|error| panic!("{error}")).to_compiled().unwrap()
}

pub fn program(sections: &str) -> Vec<u8> {
    compile(&format!("program: {{runner: 'elf', binary: 'bin/p', args: ['-v']}}, {sections}"))
}

#[derive(Default)]
pub struct Machine {
    launched: Watched<Vec<(String, Program)>>,
    failure: Watched<Option<String>>,
    pub resources: Watched<Vec<ResourceKind>>,
}

pub struct Program {
    pub binary: Vec<u8>,
    pub arguments: Vec<String>,
    pub namespace: Namespace,
    outgoing: Option<Channel>,
    exit: Exit,
}

#[derive(Clone, Default)]
pub struct Exit(Rc<Watched<Option<ExitCode>>>);

struct Fake {
    machine: Rc<Machine>,
    bootfs: BTreeMap<String, Vec<u8>>,
}

/// Boots `files`, to which it adds `bin/p`, and runs `test` within a time limit. Each file is a
/// boot argument too.
pub fn boot(files: &[(&str, Vec<u8>)], test: impl AsyncFnOnce(&Machine)) {
    let machine = Rc::new(Machine::default());
    let files = files.iter().cloned().chain([("bin/p", BINARY.to_vec())]);
    let bootfs = files.map(|(path, bytes)| (path.to_owned(), bytes)).collect();
    let (platform, watcher) = (Fake { machine: machine.clone(), bootfs }, machine.clone());
    cerise_zx::spawn(async move {
        let failure =
            cerise_component_manager::run(platform, Builtin::ROOT_URL.parse().unwrap()).await;
        watcher.failure.update(|slot| *slot = Some(failure.to_string()));
    });
    cerise_zx::block_on(cerise_zx::timeout(Duration::from_secs(30), test(&machine))).unwrap();
}

impl Machine {
    pub async fn launch_of(&self, name: &str) -> Program {
        let take = |launched: &mut Vec<(String, Program)>| {
            Some(launched.remove(launched.iter().position(|(it, _)| it == name)?).1)
        };
        self.launched.wait_for(take).await
    }

    pub fn has_other_launches(&self) -> bool {
        self.launched.read(|launched| !launched.is_empty())
    }

    pub async fn failure(&self) -> String {
        self.failure.wait_for(Option::take).await
    }

    pub fn has_failed(&self) -> bool {
        self.failure.read(Option::is_some)
    }
}

impl Program {
    pub fn serve(&mut self, outgoing: Outgoing) {
        let channel = self.outgoing.take().unwrap();
        cerise_zx::spawn(async { outgoing.serve(channel).await.unwrap() });
    }

    pub fn exit(self, code: i64) {
        self.exit.0.update(|slot| *slot = Some(ExitCode(code)));
    }
}

impl Platform for Fake {
    type Process = Exit;

    fn launch(&self, launch: Launch<'_>) -> Result<Exit, Status> {
        let exit = Exit::default();
        let program = Program {
            binary: launch.binary.to_vec(usize::MAX)?,
            arguments: launch.arguments.to_vec(),
            namespace: Namespace::new(launch.namespace),
            outgoing: Some(launch.outgoing),
            exit: exit.clone(),
        };
        self.machine.launched.update(|launched| launched.push((launch.name.into(), program)));
        Ok(exit)
    }

    fn boot_paths(&self) -> impl Iterator<Item = &str> {
        self.bootfs.keys().map(String::as_str)
    }

    fn boot_file(&self, path: &str) -> Result<Vmo, Status> {
        Vmo::from_bytes(self.bootfs.get(path).ok_or(Status::NOT_FOUND)?)
    }

    fn boot_argument(&self, key: &str) -> Option<&str> {
        let from_file = self.bootfs.get(key).map(|value| str::from_utf8(value).unwrap());
        from_file.or((key == "slot").then_some("a"))
    }

    fn mark_stable(&self) {}

    /// The host has no resources, so the test learns only which was asked for.
    fn resource(&self, kind: ResourceKind) -> Result<Resource, Status> {
        self.machine.resources.update(|asked| asked.push(kind));
        Ok(Handle::from(Event::create()?).into())
    }
}

impl Process for Exit {
    async fn exit_code(&self) -> Result<ExitCode, Status> {
        Ok(self.0.wait_for(|code| *code).await)
    }

    fn facts(&self) -> Result<ProcessFacts, Status> {
        Ok(ProcessFacts { koid: Koid(7), memory_bytes: 4096 })
    }
}
