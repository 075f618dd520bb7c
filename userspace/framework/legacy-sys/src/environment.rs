//! An environment: a child with collections, a job, and the services of its applications.

use alloc::collections::BTreeSet;
use alloc::rc::{Rc, Weak};
use alloc::string::String;
use core::cell::RefCell;
use core::pin::pin;

use anyhow::{Context, Result, ensure};
use cerise_component::Namespace;
use cerise_fidl::{Protocol, RequestStream, ServerEnd, create_proxy};
use cerise_fidl_component::fuchsia_component_decl::{Child, CollectionRef, StartupMode};
use cerise_fidl_realm::fuchsia_component::{
    ControllerMarker, ControllerProxy, CreateChildArgs, RealmMarker, RealmProxy,
};
use cerise_fidl_realm::fuchsia_component_runtime::{CapabilitiesMarker, CapabilitiesProxy};
use cerise_fidl_sys::{
    EnvironmentControllerMarker, EnvironmentControllerRequest, EnvironmentMarker,
    EnvironmentOptions, EnvironmentRequest, EnvironmentRequestStream, JobProviderRequest,
    JobProviderRequestStream, K_LABEL_MAX_LENGTH, LauncherRequest, LauncherRequestStream,
    ServiceList,
};
use cerise_vfs::client;
use cerise_zx::{Job, Rights};
use futures::future::{Either, select};

use crate::runner::Runners;
use crate::services::{Dictionary, Services, refused, served, spawn};
use crate::{application, loader};

const URL: &str = "#meta/environment.cm";
const OUTERMOST_LABEL: &str = "app";
/// The collections for environments, by what becomes of their storage.
const LASTING: &str = "lasting";
const PASSING: &str = "passing";

pub struct Environment {
    pub objects: CapabilitiesProxy,
    pub realm: RealmProxy,
    pub job: Job,
    pub runners: Runners,
    controller: ControllerProxy,
    /// Those that it inherits or was given, without its own.
    ambient: Services,
    labels: RefCell<BTreeSet<String>>,
}

/// Where an environment is created.
struct Place<'a> {
    objects: &'a CapabilitiesProxy,
    realm: &'a RealmProxy,
    job: &'a Job,
    collection: &'a str,
    label: &'a str,
}

impl Environment {
    pub async fn outermost(namespace: Namespace, job: &Job) -> Result<Rc<Self>> {
        let (objects, realm) =
            (&namespace.connect::<CapabilitiesMarker>()?, &namespace.connect::<RealmMarker>()?);
        let mut ambient = Services::default();
        ambient.add(move |requests| loader::serve_from_resolver(namespace.clone(), requests));
        let place = Place { objects, realm, job, collection: LASTING, label: OUTERMOST_LABEL };
        Self::create(place, ambient, Runners::default()).await
    }

    async fn create(place: Place<'_>, ambient: Services, runners: Runners) -> Result<Rc<Self>> {
        let ((controller, controller_end), (realm, realm_end)) =
            (create_proxy::<ControllerMarker>()?, create_proxy::<RealmMarker>()?);
        let (objects, job, labels) =
            (place.objects.clone(), place.job.create_child()?, RefCell::default());
        let environment =
            Rc::new(Self { objects, realm, job, runners, controller, ambient, labels });

        let dictionary = Dictionary::new(place.objects).await?;
        dictionary
            .add_service("loader", served(environment.server(loader::serve_resolver)))
            .await?;
        dictionary.add_service("legacy", served(environment.server(Runners::serve))).await?;
        let arguments = CreateChildArgs {
            controller: Some(controller_end),
            dictionary: Some(dictionary.finish()),
            ..Default::default()
        };
        let collection = CollectionRef { name: place.collection.into() };
        let child = lazy_child(&child_name(place.label), URL);
        place.realm.create_child(&collection, &child, arguments).await?.map_err(refused)?;
        let (exposed, server) = create_proxy()?;
        environment.controller.open_exposed_dir(server).await?.map_err(refused)?;
        let flags = cerise_vfs::Flags::PROTOCOL_SERVICE;
        client::open(&exposed, RealmMarker::PROTOCOL_NAME, flags, realm_end.into_channel())?;
        Ok(environment)
    }

    /// What its applications can use.
    pub fn services(self: &Rc<Self>) -> Services {
        let mut services = self.ambient.clone();
        services.add(self.server(Self::serve));
        services.add(self.server(Self::serve_launcher));
        services.add(self.server(Self::serve_jobs));
        services
    }

    /// Its dictionaries hold these, so they must not hold it in turn.
    fn server<P: Protocol, F: Future<Output = Result<()>> + 'static>(
        self: &Rc<Self>,
        serve: fn(Rc<Self>, RequestStream<P>) -> F,
    ) -> impl Fn(RequestStream<P>) -> futures::future::LocalBoxFuture<'static, Result<()>> + use<P, F>
    {
        let environment: Weak<Self> = Rc::downgrade(self);
        move |requests| {
            let task = environment.upgrade().map(|environment| serve(environment, requests));
            alloc::boxed::Box::pin(async move { task.context("the environment is gone")?.await })
        }
    }

    async fn serve(self: Rc<Self>, mut requests: EnvironmentRequestStream) -> Result<()> {
        while let Either::Right((Some(request), _)) =
            select(pin!(self.controller.on_closed()), requests.next()).await
        {
            match request? {
                EnvironmentRequest::CreateNestedEnvironment {
                    environment,
                    controller,
                    label,
                    additional_services,
                    options,
                    ..
                } => {
                    let services = additional_services.map(|list| *list);
                    spawn(self.clone().nest(label, services, options, environment, controller));
                }
                EnvironmentRequest::GetLauncher { launcher, .. } => {
                    spawn(self.clone().serve_launcher(launcher.into_stream()));
                }
                EnvironmentRequest::GetServices { services, .. } => {
                    spawn(self.services().serve_provider(services.into_stream()));
                }
                EnvironmentRequest::GetDirectory { directory_request, .. } => {
                    self.services().serve_directory(directory_request.into_channel())?;
                }
            }
        }
        Ok(())
    }

    async fn serve_launcher(self: Rc<Self>, mut requests: LauncherRequestStream) -> Result<()> {
        while let Some(request) = requests.next().await {
            let LauncherRequest::CreateComponent { launch_info, controller, .. } = request?;
            cerise_zx::spawn(application::run(self.clone(), launch_info, controller));
        }
        Ok(())
    }

    async fn serve_jobs(self: Rc<Self>, mut requests: JobProviderRequestStream) -> Result<()> {
        while let Some(request) = requests.next().await {
            let JobProviderRequest::GetJob { responder } = request?;
            responder.send(self.job.duplicate(Rights::SAME_RIGHTS)?)?;
        }
        Ok(())
    }

    async fn nest(
        self: Rc<Self>,
        mut label: String,
        services: Option<ServiceList>,
        options: EnvironmentOptions,
        environment: ServerEnd<EnvironmentMarker>,
        controller: ServerEnd<EnvironmentControllerMarker>,
    ) -> Result<()> {
        label.truncate(label.floor_char_boundary(K_LABEL_MAX_LENGTH as usize));
        ensure!(self.labels.borrow_mut().insert(label.clone()), "the label {label:?} is taken");
        let mut requests = controller.into_stream();
        let life = async {
            let nested = self.create_nested(&label, services, options).await?;
            spawn(nested.clone().serve(environment.into_stream()));
            let _client_may_have_gone = requests.control_handle().send_on_created();
            anyhow::Ok(nested.attend(&mut requests).await)
        };
        let killer = life.await;
        self.labels.borrow_mut().remove(&label);
        let killer =
            killer.with_context(|| alloc::format!("cannot create the environment {label:?}"))?;
        Ok(killer.map_or(Ok(()), |responder| responder.send())?)
    }

    async fn create_nested(
        self: &Rc<Self>,
        label: &str,
        services: Option<ServiceList>,
        options: EnvironmentOptions,
    ) -> Result<Rc<Self>> {
        let mut ambient = if options.inherit_parent_services {
            self.ambient.clone()
        } else {
            Services::default()
        };
        services.map_or(Ok(()), |list| ambient.add_list(list))?;
        let runners =
            if options.use_parent_runners { Runners::Of(self.clone()) } else { Runners::default() };
        let collection = if options.delete_storage_on_death { PASSING } else { LASTING };
        let place =
            Place { objects: &self.objects, realm: &self.realm, job: &self.job, collection, label };
        let nested = Self::create(place, ambient, runners).await?;
        if options.kill_on_oom {
            nested.job.make_expendable()?;
        }
        Ok(nested)
    }

    /// Returns when it is gone, with whoever waits to hear that.
    async fn attend(
        &self,
        requests: &mut RequestStream<EnvironmentControllerMarker>,
    ) -> Option<cerise_fidl_sys::EnvironmentControllerKillResponder> {
        let orders = async {
            let mut is_detached = false;
            while let Some(Ok(request)) = requests.next().await {
                match request {
                    EnvironmentControllerRequest::Kill { responder } => return Some(responder),
                    EnvironmentControllerRequest::Detach { .. } => is_detached = true,
                }
            }
            if is_detached { core::future::pending().await } else { None }
        };
        let Either::Right((killer, _)) =
            select(pin!(self.controller.on_closed()), pin!(orders)).await
        else {
            return None;
        };
        let _may_have_gone = self.controller.destroy().await;
        killer
    }
}

pub fn lazy_child(name: &str, url: &str) -> Child {
    let (name, url, startup) = (Some(name.into()), Some(url.into()), Some(StartupMode::Lazy));
    Child { name, url, startup, ..Child::default() }
}

/// A label is any text, and no two give one name: what a name cannot hold becomes `_` and hex digits.
pub fn child_name(label: &str) -> String {
    let spell = |(place, byte): (usize, u8)| match byte {
        b'.' | b'-' if place > 0 => char::from(byte).into(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).into(),
        _ => alloc::format!("_{byte:02x}"),
    };
    if label.is_empty() { "_".into() } else { label.bytes().enumerate().map(spell).collect() }
}
