//! A nested manager has no power to make processes, so it asks `fuchsia.process.Launcher`.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_component::Namespace;
use cerise_component_manager::{Launch, Launcher, Process};
use cerise_fidl::ClientEnd;
use cerise_fidl_realm::fuchsia_process::{HandleInfo, LaunchInfo, LauncherMarker, NameInfo};
use cerise_zx::{Rights, Status, limits};
use futures::future::LocalBoxFuture;

use crate::jobs::{Jobs, Running};

pub(crate) struct RemoteLauncher {
    pub namespace: Namespace,
    pub jobs: Jobs,
}

impl RemoteLauncher {
    async fn start(&self, launch: Launch<'_>) -> Result<Box<dyn Process>, Status> {
        let Launch { name, binary, arguments, environment, namespace, handles, group, job } =
            launch;
        let job = self.jobs.create(job.as_ref(), group)?;
        let info = LaunchInfo {
            executable: binary.duplicate(Rights::SAME_RIGHTS)?,
            job: job.0.duplicate(Rights::SAME_RIGHTS)?,
            name: name.split_at(name.floor_char_boundary(limits::NAME_BYTES)).0.into(),
        };
        let arguments = [name.into()].into_iter().chain(arguments).map(String::into_bytes);
        let environment = environment.iter().map(|entry| entry.as_bytes().into());
        let names = namespace
            .into_iter()
            .map(|(path, channel)| NameInfo { path, directory: ClientEnd::new(channel) });
        let handles = handles
            .into_iter()
            .map(|(purpose, handle)| HandleInfo { handle, id: purpose.number() });

        // A connection of its own, so that a launch that fails half way leaves nothing for the next.
        let launcher = self.namespace.connect::<LauncherMarker>()?;
        launcher.add_args(&arguments.collect::<Vec<_>>())?;
        launcher.add_environs(&environment.collect::<Vec<_>>())?;
        launcher.add_names(names.collect())?;
        launcher.add_handles(handles.collect())?;
        let (status, process) = launcher.launch(info).await?;
        status.into_result()?;
        let process = process.ok_or(Status::BAD_HANDLE)?;
        Ok(Box::new(Running { process, executable: binary, job }))
    }
}

impl Launcher for RemoteLauncher {
    fn launch<'a>(
        &'a self,
        launch: Launch<'a>,
    ) -> LocalBoxFuture<'a, Result<Box<dyn Process>, Status>> {
        Box::pin(self.start(launch))
    }
}
