//! The topmost manager's platform: BOOTFS, the root resources and the root job.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_component_manager::{Launch, Launcher, Machine, Process};
use cerise_fidl::ServerEnd;
use cerise_runtime::Boot;
use cerise_zx::{Channel, Resource, ResourceKind, Rights, Socket, Status, Vmo};
use futures::FutureExt;
use futures::future::{LocalBoxFuture, ready};

use crate::jobs::{Jobs, Running};
use crate::launcher;

pub(crate) struct Pc {
    pub boot: Boot,
    pub jobs: Jobs,
    pub own_log: Socket,
}

impl Pc {
    fn start(&self, launch: Launch<'_>) -> Result<Box<dyn Process>, Status> {
        let Launch { name, binary, arguments, environment, namespace, handles, group, job } =
            launch;
        let executable = binary.to_executable(self.boot.resource(ResourceKind::Vmex)?)?;
        let job = self.jobs.create(job.as_ref(), group)?;
        let launch = cerise_runtime::Launch {
            job: &job.0,
            name,
            executable: &executable,
            arguments: &arguments,
            environment,
            namespace,
            handles,
        };
        let process = cerise_runtime::launch(launch).map_err(|cause| {
            log::warn!("cannot launch {name}: {cause}");
            launcher::status_of(&cause)
        })?;
        Ok(Box::new(Running { process, executable, job }))
    }
}

impl Launcher for Pc {
    fn launch<'a>(
        &'a self,
        launch: Launch<'a>,
    ) -> LocalBoxFuture<'a, Result<Box<dyn Process>, Status>> {
        ready(self.start(launch)).boxed_local()
    }
}

impl Machine for Pc {
    fn boot_paths(&self) -> Vec<&str> {
        self.boot.bootfs.files().map(|file| -> &str { file.path }).collect()
    }

    fn boot_file(&self, path: &str) -> Result<Vmo, Status> {
        self.boot.file(path)
    }

    fn boot_argument(&self, key: &str) -> Option<&str> {
        self.boot.zbi.argument(key)
    }

    fn resource(&self, kind: ResourceKind) -> Result<Resource, Status> {
        self.boot.resource(kind)?.duplicate(Rights::SAME_RIGHTS)
    }

    fn logs(&self) -> Result<(Socket, Socket), Status> {
        Ok((self.boot.root_job.kernel_log()?, self.own_log.duplicate(Rights::SAME_RIGHTS)?))
    }

    fn serve_launcher(self: Rc<Self>, channel: Channel) -> LocalBoxFuture<'static, ()> {
        Box::pin(async move {
            if let Ok(vmex) = self.boot.resource(ResourceKind::Vmex) {
                launcher::serve(ServerEnd::new(channel).into_stream(), vmex).await;
            }
        })
    }

    fn mark_stable(&self) {
        let power = self.boot.resource(ResourceKind::Power);
        if let Err(status) = power.and_then(Resource::mark_stable) {
            log::warn!("cannot tell the loader that this start succeeded: {status}");
        }
    }
}
