//! The runner `legacy`, which hands an application to a component that serves `fuchsia.sys.Runner`.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::RefCell;
use core::pin::pin;

use anyhow::{Context, Result};
use cerise_fidl::{ClientEnd, ServerEnd, create_proxy};
use cerise_fidl_component::fuchsia_component_decl::{ProgramEntry, ProgramValue};
use cerise_fidl_io::DirectoryMarker;
use cerise_fidl_realm::fuchsia_component_runner::{
    self as modern, ComponentRunnerRequest, ComponentRunnerRequestStream, ComponentStartInfo,
    ComponentStopInfo,
};
use cerise_fidl_sys::{
    ComponentControllerEvent, ComponentControllerMarker, ComponentControllerProxy, FileDescriptor,
    FlatNamespace, LaunchInfo, Package, ProgramMetadata, RunnerMarker, RunnerProxy, StartupInfo,
    TerminationReason as Reason,
};
use cerise_runtime::Purpose;
use cerise_vfs::client;
use cerise_watch::Watched;
use cerise_zx::Status;
use futures::FutureExt;
use futures::future::select;

use crate::environment::Environment;
use crate::{application, loader};

const URL_KEY: &str = "runner_url";
const ARGUMENTS_KEY: &str = "args";

pub enum Runners {
    /// By URL. Each runs in the environment itself, from its first need on.
    Own(RefCell<BTreeMap<String, Instance>>),
    Of(Rc<Environment>),
}

#[derive(Clone)]
pub struct Instance {
    runner: RunnerProxy,
    /// Tells a runner that has died from one that never ran.
    has_run: Rc<Watched<Option<bool>>>,
    /// Closing it kills the runner.
    _controller: ComponentControllerProxy,
}

impl Default for Runners {
    fn default() -> Self {
        Self::Own(RefCell::default())
    }
}

impl Runners {
    pub async fn serve(
        environment: Rc<Environment>,
        mut requests: ComponentRunnerRequestStream,
    ) -> Result<()> {
        while let Some(request) = requests.next().await {
            let ComponentRunnerRequest::Start { start_info, controller, .. } = request?;
            cerise_zx::spawn(run(environment.clone(), start_info, controller));
        }
        Ok(())
    }
}

fn instance(environment: &Rc<Environment>, url: &str) -> Result<Instance> {
    let mut known = match &environment.runners {
        Runners::Of(parent) => return instance(parent, url),
        Runners::Own(known) => known.borrow_mut(),
    };
    known.retain(|_, instance| instance.runner.on_closed().now_or_never().is_none());
    if let Some(instance) = known.get(url) {
        return Ok(instance.clone());
    }
    let ((outgoing, outgoing_end), (controller, server)) =
        (create_proxy::<DirectoryMarker>()?, create_proxy::<ComponentControllerMarker>()?);
    let runner = client::connect::<RunnerMarker>(
        &outgoing,
        &["svc/", RunnerMarker::PROTOCOL_NAME].concat(),
    )?;
    let info = LaunchInfo { directory_request: Some(outgoing_end), ..LaunchInfo::new(url.into()) };
    cerise_zx::spawn(application::run(environment.clone(), info, Some(server)));
    let mut events = controller.take_event_stream();
    let instance = Instance { runner, has_run: Rc::default(), _controller: controller };
    let has_run = instance.has_run.clone();
    cerise_zx::spawn(async move {
        use ComponentControllerEvent::{OnDirectoryReady, OnTerminated};
        let first = events.next().await;
        let is_sign = matches!(
            first,
            Some(Ok(
                OnDirectoryReady { .. } | OnTerminated { termination_reason: Reason::Exited, .. }
            ))
        );
        has_run.update(|known| *known = Some(is_sign));
    });
    Ok(known.entry(url.into()).or_insert(instance).clone())
}

async fn run(
    environment: Rc<Environment>,
    start: ComponentStartInfo,
    controller: ServerEnd<modern::ComponentControllerMarker>,
) {
    let mut requests = controller.into_stream();
    let control = requests.control_handle();
    let (code, reason) = match hand_over(&environment, start) {
        Ok((application, runner)) => {
            let obey = async {
                while let Some(Ok(_stop_or_kill)) = requests.next().await {
                    let _may_have_ended = application.kill();
                }
                (0, Reason::InternalError)
            };
            select(pin!(ending(&application, &runner)), pin!(obey)).await.factor_first().0
        }
        Err(error) => {
            log::warn!("{error:#}");
            (0, Reason::RunnerFailed)
        }
    };
    let status = application::reasons()
        .into_iter()
        .find(|(its, _)| *its == reason)
        .map(|(_, status)| status);
    let exit_code = (reason == Reason::Exited).then_some(code);
    let status = status.unwrap_or(if exit_code.is_some() { Status::OK } else { Status::INTERNAL });
    let _may_be_closed =
        control.send_on_stop(&ComponentStopInfo { termination_status: Some(status), exit_code });
}

async fn ending(application: &ComponentControllerProxy, runner: &Instance) -> (i64, Reason) {
    let mut events = application.take_event_stream();
    while let Some(Ok(event)) = events.next().await {
        if let ComponentControllerEvent::OnTerminated { return_code, termination_reason } = event {
            return (return_code, termination_reason);
        }
    }
    (
        0,
        if runner.has_run.wait_for(|known| *known).await {
            Reason::RunnerTerminated
        } else {
            Reason::RunnerFailed
        },
    )
}

fn hand_over(
    environment: &Rc<Environment>,
    start: ComponentStartInfo,
) -> Result<(ComponentControllerProxy, Instance)> {
    let resolved_url = start.resolved_url.unwrap_or_default();
    let mut info = LaunchInfo {
        directory_request: start.outgoing_dir,
        ..LaunchInfo::new(resolved_url.clone())
    };
    let mut metadata = Vec::new();
    for ProgramEntry { key, value } in start.program.into_iter().flatten() {
        match value {
            ProgramValue::Text(value) => metadata.push(ProgramMetadata { key, value }),
            ProgramValue::List(list) if key == ARGUMENTS_KEY => info.arguments = Some(list),
            _ => {}
        }
    }
    for given in start.numbered_handles.into_iter().flatten() {
        let stream = match Purpose::from_number(given.id) {
            Purpose::Stdout => &mut info.out,
            Purpose::Stderr => &mut info.err,
            _ => continue,
        };
        let (type0, handle0) = (given.id.cast_signed(), Some(given.handle));
        *stream = Some(Box::new(FileDescriptor {
            type0,
            type1: 0,
            type2: 0,
            handle0,
            handle1: None,
            handle2: None,
        }));
    }
    let (mut namespace, mut directory) =
        (FlatNamespace { paths: Vec::new(), directories: Vec::new() }, None);
    for (path, mut entry) in
        start.ns.into_iter().flatten().filter_map(|it| it.path.zip(it.directory))
    {
        if path == "/pkg" {
            let package = ClientEnd::into_proxy(entry);
            (entry, directory) = (loader::duplicate(&package)?, Some(loader::duplicate(&package)?));
        }
        namespace.paths.push(path);
        namespace.directories.push(entry);
    }

    let url = metadata.iter().find(|entry| entry.key == URL_KEY);
    let url =
        url.with_context(|| alloc::format!("the `program` of {resolved_url} has no `{URL_KEY}`"))?;
    let runner = instance(environment, &url.value)?;
    let (application, server) = create_proxy::<ComponentControllerMarker>()?;
    let startup = StartupInfo {
        launch_info: info,
        flat_namespace: namespace,
        program_metadata: Some(metadata),
    };
    runner.runner.start_component(
        Package { data: None, directory, resolved_url },
        startup,
        Some(server),
    )?;
    Ok((application, runner))
}
