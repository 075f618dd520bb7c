//! Adds a member to a collection.

use alloc::rc::Rc;

use cerise_fidl_component::fuchsia_component_decl::{Child, OnTerminate};
use cerise_fidl_realm::fuchsia_component::{CreateChildArgs, Error, StartChildArgs};
use cerise_fidl_realm::fuchsia_test_breakpoints::EventType as Step;
use cerise_realm::{ChildName, CreateError as Refusal, Durability, EventKind, Startup};

use crate::{Component, ResolveError, StartError};

#[derive(Debug, thiserror::Error)]
pub enum CreateError {
    #[error("its parent is gone, or is being shut down")]
    Held,
    #[error("its parent cannot be resolved: {0}")]
    Parent(#[from] ResolveError),
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("only a single-run collection takes numbered handles")]
    HandlesForbidden,
    #[error(transparent)]
    Start(#[from] Rc<StartError>),
}

impl Component {
    /// Starts the child if it is eager or single-run. After an error there is no new child.
    pub async fn create_child(
        self: &Rc<Self>,
        collection: &str,
        declaration: Child,
        arguments: CreateChildArgs,
    ) -> Result<Rc<Self>, CreateError> {
        let CreateChildArgs { numbered_handles, dynamic_offers, controller, dictionary } =
            arguments;
        if self.is_held() {
            return Err(CreateError::Held);
        }
        self.resolve().await?;
        let name =
            declaration.name.as_ref().and_then(|it| ChildName::new(Some(collection), it).ok());
        if let Some(leaving) = name.and_then(|it| self.child(&it)).filter(|it| it.is_doomed()) {
            leaving.gone().await;
        }
        let manifest = self.manifest().filter(|_| !self.is_held()).ok_or(CreateError::Held)?;

        let found = manifest.collections.iter().find(|it| it.name.as_str() == collection);
        let is_single_run = found.is_some_and(|it| it.durability == Durability::SingleRun);
        if found.is_some() && !is_single_run && numbered_handles.iter().flatten().next().is_some() {
            return Err(CreateError::HandlesForbidden);
        }
        if declaration.on_terminate == Some(OnTerminate::Reboot) {
            return Err(Rc::new(StartError::Policy("on_terminate: \"reboot\"")).into());
        }
        let dictionary = self.manager.find_dictionary(dictionary.as_ref()).map_err(Rc::new)?;
        let start = StartChildArgs { numbered_handles, ..StartChildArgs::default() };
        self.check_arguments(&start).map_err(Rc::new)?;
        let offers = dynamic_offers.unwrap_or_default();
        let id = self.manager.tree.borrow_mut().create_child(
            self.id,
            collection,
            declaration,
            offers,
        )?;
        let child = self.manager.component(id).ok_or(CreateError::Held)?;
        self.manager.tree.borrow_mut().supply_dictionary(id, dictionary.is_some());
        child.state.update(|state| state.dictionary = dictionary);
        let is_eager = self.manager.tree()[id].startup() == Startup::Eager;

        child.announce(EventKind::Discovered);
        child.pause(Step::AddDynamicChild).await;
        if (is_eager || is_single_run)
            && let Err(cause) = child.start_created(start).await
        {
            child.begin_destruction();
            child.gone().await;
            return Err(cause.into());
        }
        if let Some(controller) = controller {
            child.serve_controller(self, controller);
        }
        Ok(child)
    }

    async fn start_created(self: &Rc<Self>, start: StartChildArgs) -> Result<(), Rc<StartError>> {
        // A connection may have come first, while a breakpoint held the creation.
        let run = self.run().map_or_else(|| self.begin_run("it was created".into(), start), Ok)?;
        run.launched().await
    }
}

impl CreateError {
    /// What a client of `fuchsia.component` is told.
    pub fn code(&self) -> Error {
        match self {
            Self::Held | Self::Refused(Refusal::NoParent) => Error::InstanceDied,
            Self::Parent(_) => Error::InstanceCannotResolve,
            Self::Refused(Refusal::NoCollection) => Error::CollectionNotFound,
            Self::Refused(Refusal::AlreadyExists(_)) => Error::InstanceAlreadyExists,
            Self::Refused(Refusal::Cycle(_)) => Error::DependencyCycle,
            Self::Refused(Refusal::Limit(_)) => Error::ResourceUnavailable,
            Self::Refused(_) | Self::HandlesForbidden => Error::InvalidArguments,
            Self::Start(cause) => cause.code(),
        }
    }
}
