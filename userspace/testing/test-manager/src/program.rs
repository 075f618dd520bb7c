//! Starts the processes of a test component, each in a job of its own.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use anyhow::{Context, Result, bail, ensure};
use cerise_component::Namespace;
use cerise_fidl::{ServerEnd, create_endpoints};
use cerise_fidl_component::fuchsia_mem::Data;
use cerise_fidl_io::DirectoryProxy;
use cerise_fidl_realm::fuchsia_component_runner::ComponentStartInfo;
use cerise_fidl_realm::fuchsia_process::{
    HandleInfo, LaunchInfo, LauncherMarker, LauncherProxy, NameInfo,
};
use cerise_realm::{ElfProgram, Properties};
use cerise_runtime::{Crash, Purpose};
use cerise_test_manager::runner::{Process, Program};
use cerise_vfs::client;
use cerise_zx::{ExitCode, Handle, Job, Rights, Vmo};

const MAX_NAME_BYTES: usize = 32;

pub struct Launcher {
    service: LauncherProxy,
    job: Job,
}

impl Launcher {
    pub fn new(namespace: &Namespace, job: Job) -> Result<Self> {
        Ok(Self { service: namespace.connect::<LauncherMarker>()?, job })
    }
}

/// Is killed when dropped, with all that it holds.
pub struct OwnedJob(Job);

impl Drop for OwnedJob {
    fn drop(&mut self) {
        let _may_have_ended = self.0.kill();
    }
}

pub struct Executable {
    launcher: Launcher,
    name: String,
    file: Vmo,
    arguments: Vec<String>,
    environment: Vec<String>,
    namespace: Vec<(String, DirectoryProxy)>,
    config: Option<Vmo>,
}

impl Executable {
    /// The job will hold all its processes.
    pub async fn load(
        launcher: &Launcher,
        program: &Properties,
        start: ComponentStartInfo,
    ) -> Result<(Self, OwnedJob)> {
        let program = ElfProgram::try_from(program)?;
        let ElfProgram { binary, arguments, environ, .. } = program;
        ensure!(
            program == ElfProgram { binary, arguments, environ, ..ElfProgram::default() },
            "a test's `program` takes only `binary`, `args`, `environ`, `parallel` and `cases`"
        );
        let entries = start.ns.into_iter().flatten();
        let namespace: Vec<_> =
            entries.filter_map(|it| Some((it.path?, it.directory?.into_proxy()))).collect();
        let (_, package) =
            namespace.iter().find(|(path, _)| path == "/pkg").context("it has no package")?;
        let file = client::program_memory(package, binary).await;
        let file = file.with_context(|| format!("cannot load {binary}"))?;
        let config = match start.encoded_config {
            Some(Data::Bytes(bytes)) => Some(Vmo::from_bytes(&bytes)?),
            Some(Data::Buffer(buffer)) => Some(buffer.vmo),
            _ => None,
        };

        let mut name = String::from(binary.rsplit('/').next().unwrap_or_default());
        name.truncate(name.floor_char_boundary(MAX_NAME_BYTES));
        let job = OwnedJob(launcher.job.create_child()?);
        let launcher = Launcher {
            service: launcher.service.clone(),
            job: job.0.duplicate(Rights::SAME_RIGHTS)?,
        };
        let (arguments, environment) = (arguments.into(), environ.into());
        Ok((Self { launcher, name, file, arguments, environment, namespace, config }, job))
    }

    async fn launch(&self, process: Process<'_>, job: &Job) -> Result<cerise_zx::Process> {
        let Process { leading, trailing, stdout, stderr } = process;
        let own = self.arguments.iter().chain(trailing).map(String::as_str);
        let arguments = [self.name.as_str()].into_iter().chain(leading.iter().copied()).chain(own);
        let mut names = Vec::new();
        for (path, directory) in &self.namespace {
            let (client, server) = create_endpoints()?;
            directory.clone_(ServerEnd::new(ServerEnd::into_channel(server)))?;
            names.push(NameInfo { path: path.clone(), directory: client });
        }
        let given = |purpose: Purpose, handle: Handle| HandleInfo { handle, id: purpose.number() };
        let mut handles =
            vec![given(Purpose::Stdout, stdout.into()), given(Purpose::Stderr, stderr.into())];
        if let Some(config) = &self.config {
            handles.push(given(Purpose::Config, config.duplicate(Rights::SAME_RIGHTS)?.into()));
        }
        let info = LaunchInfo {
            executable: self.file.duplicate(Rights::SAME_RIGHTS)?,
            job: job.duplicate(Rights::SAME_RIGHTS)?,
            name: self.name.clone(),
        };

        // Nothing may wait between these calls, since all cases share the connection.
        let service = &self.launcher.service;
        service.add_args(&Vec::from_iter(arguments.map(Vec::from)))?;
        service.add_environs(&Vec::from_iter(
            self.environment.iter().map(|it| it.as_bytes().into()),
        ))?;
        service.add_names(names)?;
        service.add_handles(handles)?;
        let (status, process) = service.launch(info).await?;
        status.into_result()?;
        process.context("the launcher gave no process")
    }
}

impl Program for Executable {
    async fn run(&self, process: Process<'_>) -> Result<()> {
        let job = OwnedJob(self.launcher.job.create_child()?);
        let process = self.launch(process, &job.0).await.context("cannot start its process")?;
        match (process.exit_code().await?, Crash::of(&process, &self.file)) {
            (ExitCode::SUCCESS, _) => Ok(()),
            // It has printed the message itself.
            (ExitCode::PANIC, Some(crash)) => bail!("it panicked {}", crash.backtrace),
            (_, Some(crash)) => bail!("it crashed: {crash}"),
            (ExitCode::OUT_OF_MEMORY, _) => bail!("it ran out of memory"),
            (ExitCode(code), _) => bail!("it exited with code {code}"),
        }
    }
}
