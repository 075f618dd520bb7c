//! The manager's platform in the guest: BOOTFS, the root resources, and a job for each component.

use cerise_component_manager::{Launch, Platform, Process, ProcessFacts};
use cerise_runtime::{Boot, Purpose};
use cerise_zx::{ExitCode, Job, Resource, ResourceKind, Rights, Status, Vmo};

pub(crate) struct Machine(pub Boot);

pub(crate) struct Running {
    process: cerise_zx::Process,
    _job: OwnedJob,
}

/// Takes with it any process that the component started.
struct OwnedJob(Job);

impl Platform for Machine {
    type Process = Running;

    fn launch(&self, launch: Launch<'_>) -> Result<Running, Status> {
        let Launch { name, binary, arguments, namespace, outgoing } = launch;
        let executable = &binary.to_executable(self.0.resource(ResourceKind::Vmex)?)?;
        let owned = OwnedJob(self.0.root_job.create_child()?);
        let job = &owned.0;
        let (environment, handles) = (&[], [(Purpose::Outgoing, outgoing.into())].into());
        let launch = cerise_runtime::Launch {
            job,
            name,
            executable,
            arguments,
            environment,
            namespace,
            handles,
        };
        let process = cerise_runtime::launch(launch).map_err(|cause| {
            log::error!("cannot launch {name}: {cause}");
            Status::INTERNAL
        })?;
        Ok(Running { process, _job: owned })
    }

    fn boot_paths(&self) -> impl Iterator<Item = &str> {
        self.0.bootfs.files().map(|file| -> &str { file.path })
    }

    fn boot_file(&self, path: &str) -> Result<Vmo, Status> {
        self.0.file(path)
    }

    fn boot_argument(&self, key: &str) -> Option<&str> {
        self.0.zbi.argument(key)
    }

    fn resource(&self, kind: ResourceKind) -> Result<Resource, Status> {
        self.0.resource(kind)?.duplicate(Rights::SAME_RIGHTS)
    }

    fn mark_stable(&self) {
        if let Err(status) = self.0.resource(ResourceKind::Power).and_then(Resource::mark_stable) {
            log::warn!("cannot tell the loader that this start succeeded: {status}");
        }
    }
}

impl Process for Running {
    async fn exit_code(&self) -> Result<ExitCode, Status> {
        self.process.exit_code().await
    }

    fn facts(&self) -> Result<ProcessFacts, Status> {
        let info = self.process.process_info()?;
        Ok(ProcessFacts { koid: info.koid, memory_bytes: info.memory_bytes })
    }
}

impl Drop for OwnedJob {
    fn drop(&mut self) {
        if let Err(status) = self.0.kill() {
            log::warn!("cannot kill a component's job: {status}");
        }
    }
}
