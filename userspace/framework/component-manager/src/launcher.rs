//! Serves `fuchsia.process.Launcher`, for test runners and nested managers.

use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl_realm::fuchsia_process::{LaunchInfo, LauncherRequest, LauncherRequestStream};
use cerise_runtime::{Launch, LaunchError, Purpose};
use cerise_zx::{Channel, Handle, Process, Resource, Status, limits};

/// What the next process gets. After a failure it stays empty, so a client cannot pile things up.
#[derive(Default)]
struct Gathered {
    arguments: Vec<String>,
    environment: Vec<String>,
    namespace: Vec<(String, Channel)>,
    handles: Vec<(Purpose, Handle)>,
    failure: Option<Status>,
}

pub(crate) async fn serve(mut requests: LauncherRequestStream, vmex: &Resource) {
    let mut next = Gathered::default();
    while let Some(Ok(request)) = requests.next().await {
        let added = match request {
            LauncherRequest::Launch { info, responder } => {
                let launched = core::mem::take(&mut next).launch(info, vmex);
                let status = launched.as_ref().err().copied().unwrap_or(Status::OK);
                // A reply that cannot be sent closes the channel.
                let _ = responder.send(status, launched.ok());
                continue;
            }
            LauncherRequest::AddArgs { args, .. } => add_text(&mut next.arguments, args),
            LauncherRequest::AddEnvirons { environ, .. } => {
                add_text(&mut next.environment, environ)
            }
            LauncherRequest::AddNames { names, .. } => {
                let entries = names.into_iter().map(|it| (it.path, it.directory.into_channel()));
                next.namespace.extend(entries);
                Ok(())
            }
            LauncherRequest::AddHandles { handles, .. } => {
                let numbered =
                    handles.into_iter().map(|it| (Purpose::from_number(it.id), it.handle));
                next.handles.extend(numbered);
                Ok(())
            }
        };
        if let Err(status) = added.and_then(|()| next.check()) {
            next = Gathered { failure: Some(status), ..Gathered::default() };
        }
    }
}

fn add_text(list: &mut Vec<String>, more: Vec<Vec<u8>>) -> Result<(), Status> {
    for bytes in more {
        list.push(String::from_utf8(bytes).or(Err(Status::INVALID_ARGS))?);
    }
    Ok(())
}

impl Gathered {
    fn check(&self) -> Result<(), Status> {
        self.failure.map_or(Ok(()), Err)?;
        let paths = self.namespace.iter().map(|(path, _)| path);
        let texts = self.arguments.iter().chain(&self.environment).chain(paths);
        let fits = texts.map(|text| text.len() + 1).sum::<usize>() <= limits::MESSAGE_BYTES
            && self.namespace.len() + self.handles.len() < limits::MESSAGE_HANDLES;
        if fits { Ok(()) } else { Err(Status::OUT_OF_RANGE) }
    }

    fn launch(self, info: LaunchInfo, vmex: &Resource) -> Result<Process, Status> {
        self.check()?;
        let Self { arguments, environment, namespace, handles, .. } = self;
        let (name, arguments) = arguments.split_first().unwrap_or((&info.name, &[]));
        let (job, executable) = (&info.job, &info.executable.to_executable(vmex)?);
        let environment = &environment;
        let launch = Launch { job, name, executable, arguments, environment, namespace, handles };
        cerise_runtime::launch(launch).map_err(|cause| status_of(&cause))
    }
}

pub(crate) fn status_of(error: &LaunchError) -> Status {
    match error {
        LaunchError::Elf(_) | LaunchError::Message(_) => Status::INVALID_ARGS,
        LaunchError::TooMuch => Status::OUT_OF_RANGE,
        LaunchError::Kernel(status) => *status,
    }
}
