//! `fuchsia.sys2.LifecycleController`. Its errors are few, so the log gets each failure's cause.

use alloc::format;
use alloc::rc::Rc;

use cerise_fidl::ServerEnd;
use cerise_fidl_component::fuchsia_component_decl::{Child, ChildRef};
use cerise_fidl_component::fuchsia_component_resolution::ResolverError;
use cerise_fidl_realm::fuchsia_component::{BinderMarker, CreateChildArgs, Error, StartChildArgs};
use cerise_fidl_sys2::{
    self as fidl, LifecycleControllerRequest as Request, LifecycleControllerRequestStream,
};
use cerise_realm::{ChildName, CreateError as Refusal};

use super::{Scope, Served};
use crate::{Component, CreateError, ResolveError, Run, StartError};

impl Scope {
    pub(crate) async fn serve_lifecycle(
        self,
        mut requests: LifecycleControllerRequestStream,
    ) -> Served {
        while let Some(request) = requests.next().await {
            match request? {
                Request::CreateInstance { parent_moniker, collection, decl, args, responder } => {
                    responder.send(self.create(&parent_moniker, &collection.name, decl, args).await)
                }
                Request::DestroyInstance { parent_moniker, child, responder } => {
                    responder.send(self.destroy(&parent_moniker, &child).await)
                }
                Request::ResolveInstance { moniker, responder } => {
                    responder.send(self.resolve(&moniker).await)
                }
                Request::UnresolveInstance { moniker, responder } => {
                    responder.send(self.unresolve(&moniker).await)
                }
                Request::StartInstance { moniker, binder, responder } => {
                    responder.send(self.start(&moniker, binder, StartChildArgs::default()).await)
                }
                Request::StartInstanceWithArgs { moniker, binder, args, responder } => {
                    responder.send(self.start(&moniker, binder, args).await)
                }
                Request::StopInstance { moniker, responder } => {
                    responder.send(self.stop(&moniker).await)
                }
            }?;
        }
        Ok(())
    }

    async fn create(
        &self,
        parent: &str,
        collection: &str,
        child: Child,
        arguments: CreateChildArgs,
    ) -> Result<(), fidl::CreateError> {
        let parent = self.reach(parent).await?;
        parent.create_child(collection, child, arguments).await.map(drop).map_err(|cause| {
            log::info!("cannot create a child of {}: {cause}", parent.moniker);
            create_error(&cause)
        })
    }

    async fn destroy(&self, parent: &str, child: &ChildRef) -> Result<(), fidl::DestroyError> {
        let (parent, _) = self.look_up_resolved(parent, fidl::DestroyError::InstanceNotResolved)?;
        let name = ChildName::new(child.collection.as_deref(), &child.name).ok();
        let name = name.filter(|name| name.collection().is_some());
        let child = parent.child(&name.ok_or(fidl::DestroyError::BadChildRef)?);
        let is_destroyed = child.ok_or(fidl::DestroyError::InstanceNotFound)?.destroy().await;
        is_destroyed.then_some(()).ok_or(fidl::DestroyError::BadChildRef)
    }

    async fn resolve(&self, moniker: &str) -> Result<(), fidl::ResolveError> {
        let component = self.reach(moniker).await?;
        component.resolve().await.map(drop).map_err(|cause| {
            log::warn!("{} cannot be resolved: {cause}", component.moniker);
            match cause.reason() {
                _ if matches!(cause, ResolveError::Gone) => fidl::ResolveError::InstanceNotFound,
                ResolverError::PackageNotFound => fidl::ResolveError::PackageNotFound,
                ResolverError::ManifestNotFound => fidl::ResolveError::ManifestNotFound,
                _ => fidl::ResolveError::Internal,
            }
        })
    }

    async fn unresolve(&self, moniker: &str) -> Result<(), fidl::UnresolveError> {
        self.look_up(moniker)?.unresolve().await;
        Ok(())
    }

    async fn start(
        &self,
        moniker: &str,
        binder: ServerEnd<BinderMarker>,
        arguments: StartChildArgs,
    ) -> Result<(), fidl::StartError> {
        let component = self.reach(moniker).await?;
        let run = self.run_of(&component, arguments).await.map_err(|cause| {
            log::warn!("{} cannot start: {cause}", component.moniker);
            start_error(&cause)
        })?;
        // A run logs its own failure.
        run.launched().await.map_err(|cause| start_error(&cause))?;
        self.user.services.spawn(run.bind(binder.into_channel()));
        Ok(())
    }

    async fn run_of(
        &self,
        component: &Rc<Component>,
        arguments: StartChildArgs,
    ) -> Result<Rc<Run>, StartError> {
        let reason = format!("{} started it", self.user.moniker);
        match component.start_with(&reason, arguments).await {
            Err(StartError::AlreadyStarted) => component.run().ok_or(StartError::Held),
            started => started,
        }
    }

    async fn stop(&self, moniker: &str) -> Result<(), fidl::StopError> {
        self.look_up(moniker)?.stop().await;
        Ok(())
    }
}

fn create_error(cause: &CreateError) -> fidl::CreateError {
    use fidl::CreateError as Told;
    match cause {
        CreateError::Held | CreateError::Refused(Refusal::NoParent) => Told::InstanceNotFound,
        CreateError::Refused(Refusal::NoCollection) => Told::CollectionNotFound,
        CreateError::Refused(Refusal::AlreadyExists(_)) => Told::InstanceAlreadyExists,
        CreateError::Refused(Refusal::BadChild(_)) => Told::BadChildDecl,
        CreateError::Refused(Refusal::OffersForbidden) => Told::DynamicOffersForbidden,
        CreateError::Refused(Refusal::BadOffer(_) | Refusal::Cycle(_)) => Told::BadDynamicOffer,
        CreateError::HandlesForbidden => Told::NumberedHandlesForbidden,
        CreateError::Start(cause) => match **cause {
            StartError::Policy(_) => Told::BadChildDecl,
            StartError::HandleNumber(_) => Told::NumberedHandlesForbidden,
            _ => Told::Internal,
        },
        _ => Told::Internal,
    }
}

fn start_error(cause: &StartError) -> fidl::StartError {
    use fidl::StartError as Told;
    match cause {
        StartError::Resolve(ResolveError::Gone) => Told::InstanceNotFound,
        StartError::Resolve(cause) => match cause.reason() {
            ResolverError::PackageNotFound => Told::PackageNotFound,
            ResolverError::ManifestNotFound => Told::ManifestNotFound,
            _ => Told::Internal,
        },
        StartError::Policy(_) => Told::PolicyError,
        _ if cause.code() == Error::InvalidArguments => Told::InvalidArguments,
        _ => Told::Internal,
    }
}
