//! One application, from `CreateComponent` to `OnTerminated`.

use alloc::boxed::Box;
use alloc::format;
use alloc::rc::Rc;
use alloc::string::ToString;
use alloc::vec::Vec;
use core::future::pending;
use core::pin::pin;

use anyhow::Result;
use cerise_fidl::{ServerEnd, create_proxy};
use cerise_fidl_component::fuchsia_component_decl::{
    CollectionRef, Offer, OfferStorage, ParentRef, Ref,
};
use cerise_fidl_component::fuchsia_component_resolution::ResolverError;
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy};
use cerise_fidl_realm::fuchsia_component::{
    ControllerMarker, ControllerProxy, CreateChildArgs, Error, ExecutionControllerEvent,
    ExecutionControllerMarker, ExecutionControllerProxy, NamespaceEntry, StartChildArgs,
    StoppedPayload,
};
use cerise_fidl_realm::fuchsia_process::HandleInfo;
use cerise_fidl_sys::{
    ComponentControllerMarker, ComponentControllerRequest, ComponentControllerRequestStream,
    FileDescriptor, LaunchInfo, TerminationReason as Reason,
};
use cerise_realm::{Builtin, Kind, Manifest};
use cerise_runtime::Purpose;
use cerise_zx::{ExitCode, Rights, Status};
use futures::future::select;

use crate::environment::{Environment, child_name, lazy_child};
use crate::loader;
use crate::services::Dictionary;

const COLLECTION: &str = "apps";
const STORAGES: [&str; 3] = ["cache", "data", "tmp"];
const STANDARD_MOUNTS: [&str; 2] = ["/pkg", "/svc"];
/// Of one manifest, in one environment.
const MAX_INSTANCES: usize = 1024;
const FAILURE_CODE: i64 = -1;

/// How a reason travels through the component manager, from the runner's adapter to here.
pub fn reasons() -> [(Reason, Status); 7] {
    [
        (Reason::ProcessCreationError, Error::InstanceCannotStart.into()),
        (Reason::ProcessCreationError, Error::ResourceUnavailable.into()),
        (Reason::Unsupported, Error::Unsupported.into()),
        (Reason::AccessDenied, Error::AccessDenied.into()),
        (Reason::RealmShuttingDown, Error::InstanceDied.into()),
        (Reason::RunnerFailed, Status::UNAVAILABLE),
        (Reason::RunnerTerminated, Status::PEER_CLOSED),
    ]
}

struct Running {
    controller: ControllerProxy,
    execution: ExecutionControllerProxy,
    outgoing: DirectoryProxy,
}

pub async fn run(
    environment: Rc<Environment>,
    info: LaunchInfo,
    controller: Option<ServerEnd<ComponentControllerMarker>>,
) {
    let (url, mut requests) = (info.url.clone(), controller.map(ServerEnd::into_stream));
    let (code, reason) = match Box::pin(launch(&environment, info)).await {
        Ok(running) => running.attend(requests.as_mut()).await,
        Err(reason) => {
            log::info!("cannot launch {url}: {reason:?}");
            (FAILURE_CODE, reason)
        }
    };
    let _client_may_have_gone =
        requests.map(|it| it.control_handle().send_on_terminated(code, reason));
}

async fn launch(environment: &Rc<Environment>, info: LaunchInfo) -> Result<Running, Reason> {
    let loaded = loader::load(environment, &info.url).await.map_err(|error| match error {
        ResolverError::InvalidArgs => Reason::UrlInvalid,
        ResolverError::PackageNotFound | ResolverError::ManifestNotFound => Reason::PackageNotFound,
        _ => Reason::InternalError,
    })?;
    let manifest = Manifest::from_compiled(&loaded.compiled).or(Err(Reason::InternalError))?;
    let runner = manifest.program.as_ref().and_then(|program| program.runner.as_ref());
    match start(environment, &manifest, info).await {
        Ok(Ok(running)) => Ok(running),
        Ok(Err(Error::InstanceCannotStart))
            if runner.is_none_or(|it| it.as_str() != Builtin::ELF_RUNNER) =>
        {
            Err(Reason::RunnerFailed)
        }
        Ok(Err(error)) => Err(reason_for(error.into())),
        Err(error) => {
            log::warn!("{error:#}");
            Err(Reason::InternalError)
        }
    }
}

async fn start(
    environment: &Rc<Environment>,
    manifest: &Manifest,
    info: LaunchInfo,
) -> Result<Result<Running, Error>> {
    let mut services = environment.services();
    info.additional_services.map_or(Ok(()), |list| services.add_list(*list))?;
    let dictionary = Dictionary::new(&environment.objects).await?;
    for used in &manifest.uses {
        if let Some(connect) = services.get(used.link.name.as_str()) {
            dictionary.add_service(used.link.name.as_str(), connect.clone()).await?;
        }
    }
    let (mut storages, mut entries) = (Vec::from(STORAGES), Vec::new());
    for (path, directory) in
        info.flat_namespace.into_iter().flat_map(|it| it.paths.into_iter().zip(it.directories))
    {
        let mut mounts = manifest
            .uses
            .iter()
            .filter(|it| matches!(it.link.kind, Kind::Directory | Kind::Storage));
        if let Some(used) = mounts.find(|used| used.mount_point() == Some(&path)) {
            storages.retain(|name| *name != used.link.name.as_str());
            dictionary.add_directory(used.link.name.as_str(), directory.into_proxy()).await?;
        } else if !STANDARD_MOUNTS.contains(&path.as_str()) {
            entries.push(NamespaceEntry { path: Some(path), directory: Some(directory) });
        }
    }

    let (outgoing, outgoing_end) = create_proxy::<DirectoryMarker>()?;
    if let Some(request) = info.directory_request {
        outgoing.clone_(ServerEnd::new(request.into_channel()))?;
    }
    let stream = |(purpose, descriptor): (Purpose, Option<Box<FileDescriptor>>)| {
        Some(HandleInfo { handle: descriptor?.handle0?, id: purpose.number() })
    };
    let streams = [(Purpose::Stdout, info.out), (Purpose::Stderr, info.err)];
    let arguments = StartChildArgs {
        numbered_handles: Some(streams.into_iter().filter_map(stream).collect()),
        namespace_entries: Some(entries),
        dictionary: Some(dictionary.finish()),
        arguments: info.arguments,
        outgoing: Some(outgoing_end),
        job: Some(environment.job.duplicate(Rights::SAME_RIGHTS)?),
    };
    let controller = match create(environment, &info.url, &storages).await? {
        Ok(controller) => controller,
        Err(error) => return Ok(Err(error)),
    };
    let (execution, server) = create_proxy::<ExecutionControllerMarker>()?;
    let started = controller.start(arguments, server).await;
    if !matches!(started, Ok(Ok(()))) {
        let _may_have_gone = controller.destroy().await;
    }
    Ok(started?.map(|()| Running { controller, execution, outgoing }))
}

/// Under the manifest's name and the lowest free number, so that a later launch finds its storage.
async fn create(
    environment: &Environment,
    url: &str,
    storages: &[&str],
) -> Result<Result<ControllerProxy, Error>> {
    let offer = |name: &&str| {
        Offer::Storage(OfferStorage {
            source: Some(Ref::Parent(ParentRef {})),
            source_name: Some(name.to_string()),
            target_name: Some(name.to_string()),
            ..Default::default()
        })
    };
    let (package, manifest) = url.split_once('#').unwrap_or_default();
    let last = |path: &str| child_name(path.rsplit('/').next().unwrap_or_default());
    let package = last(package.split('?').next().unwrap_or_default());
    let (stem, collection) =
        (last(manifest.trim_end_matches(".cm")), CollectionRef { name: COLLECTION.into() });
    for number in 0..MAX_INSTANCES {
        let (controller, server) = create_proxy::<ControllerMarker>()?;
        let dynamic_offers = Some(storages.iter().map(offer).collect());
        let arguments =
            CreateChildArgs { controller: Some(server), dynamic_offers, ..Default::default() };
        let child = lazy_child(&format!("{package}.{stem}.{number}"), url);
        match environment.realm.create_child(&collection, &child, arguments).await? {
            Err(Error::InstanceAlreadyExists) => {}
            created => return Ok(created.map(|()| controller)),
        }
    }
    Ok(Err(Error::ResourceUnavailable))
}

impl Running {
    /// Returns when the application has ended and is destroyed.
    async fn attend(
        self,
        requests: Option<&mut ComponentControllerRequestStream>,
    ) -> (i64, Reason) {
        let control = requests.as_ref().map(|requests| requests.control_handle());
        let announce = async {
            if let (Some(control), Ok(_)) = (control, self.outgoing.query().await) {
                let _client_may_have_gone = control.send_on_directory_ready();
            }
        };
        let obey = async {
            if let Some(requests) = requests
                && is_killed(requests).await
            {
                let _may_have_ended = self.execution.stop();
            }
        };
        let meanwhile = async {
            futures::future::join(announce, obey).await;
            pending().await
        };
        let mut events = self.execution.take_event_stream();
        let event = select(pin!(events.next()), pin!(meanwhile)).await.factor_first().0;
        let _may_have_gone = self.controller.destroy().await;
        let Some(Ok(ExecutionControllerEvent::OnStop { stopped_payload })) = event else {
            return (FAILURE_CODE, Reason::InternalError);
        };
        match stopped_payload {
            StoppedPayload { exit_code: Some(code), .. } => (code, Reason::Exited),
            StoppedPayload { status: Some(Status::OK), .. } => (ExitCode::KILLED.0, Reason::Exited),
            StoppedPayload { status, .. } => {
                (FAILURE_CODE, reason_for(status.unwrap_or(Status::INTERNAL)))
            }
        }
    }
}

async fn is_killed(requests: &mut ComponentControllerRequestStream) -> bool {
    let mut is_detached = false;
    while let Some(Ok(request)) = requests.next().await {
        match request {
            ComponentControllerRequest::Kill { .. } => return true,
            ComponentControllerRequest::Detach { .. } => is_detached = true,
        }
    }
    !is_detached
}

fn reason_for(status: Status) -> Reason {
    reasons()
        .into_iter()
        .find(|(_, its)| *its == status)
        .map_or(Reason::InternalError, |(reason, _)| reason)
}
