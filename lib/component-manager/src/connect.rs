//! Delivers a channel from its user to the provider at the end of its route.

use alloc::rc::Rc;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use cerise_fidl::close_with_epitaph;
use cerise_fidl_io::Flags;
use cerise_realm::{
    Availability, BrokenRoute, Delivery, InstanceId, Kind, Moniker, Provider, Route, RouteError,
    Subdir, Tree, Use,
};
use cerise_sandbox::RouteRequest;
use cerise_vfs::path;
use cerise_zx::{Channel, Signals, Status};

use crate::framework::requests;
use crate::sandbox::Reach;
use crate::sys2::Scope;
use crate::{Component, Manager, ResolveError};

/// Nearly every program opens these as it starts, and none waits for an answer.
const DIAGNOSTIC_SINKS: [&str; 2] = ["fuchsia.logger.LogSink", "fuchsia.inspect.InspectSink"];

/// Opens a directory with all the rights that its server gives.
pub(crate) const WITH_ALL_RIGHTS: Flags =
    Flags::READ.union(Flags::PERM_INHERIT_WRITE).union(Flags::PERM_INHERIT_EXECUTE);

#[derive(Debug, thiserror::Error)]
pub enum RoutingError {
    #[error(transparent)]
    Broken(#[from] BrokenRoute),
    #[error("{0} is on the route, and cannot be resolved: {1}")]
    Unresolvable(Moniker, ResolveError),
}

/// One of the tree's ways to follow a route.
pub type Walk<'a, T = Route> = &'a dyn Fn(&Tree) -> Result<T, RouteError>;

impl Manager {
    /// Repeats `walk`, resolving the instances that it meets, without starting them.
    pub async fn route<T>(self: &Rc<Self>, walk: Walk<'_, T>) -> Result<T, RoutingError> {
        loop {
            let walked = walk(&self.tree());
            match walked {
                Ok(route) => return Ok(route),
                Err(RouteError::Unresolved(id)) => self.resolve_on_route(id).await?,
                Err(RouteError::Broken(broken)) => return Err(broken.into()),
            }
        }
    }

    pub(crate) async fn resolve_on_route(
        self: &Rc<Self>,
        id: InstanceId,
    ) -> Result<(), RoutingError> {
        let failed = |cause| RoutingError::Unresolvable(self.tree()[id].moniker().clone(), cause);
        let component = self.component(id).ok_or_else(|| failed(ResolveError::Gone))?;
        component.resolve().await.map(drop).map_err(failed)
    }
}

impl RoutingError {
    /// The epitaph for the connection.
    pub fn status(&self) -> Status {
        match self {
            Self::Broken(broken) if broken.lacks_rights() => Status::ACCESS_DENIED,
            _ => Status::NOT_FOUND,
        }
    }
}

impl Component {
    /// Routes one of its own uses, in a task. `inner` leads on from the capability. `flags` are
    /// what the client asked for there, if it was asked.
    pub(crate) fn connect(
        self: &Rc<Self>,
        used: Rc<Use>,
        inner: &str,
        flags: Option<Flags>,
        channel: Channel,
    ) {
        let (user, inner) = (self.clone(), inner.to_string());
        self.connections.spawn(async move {
            let link = &used.link;
            let mut availability = link.availability;
            if DIAGNOSTIC_SINKS.contains(&link.name.as_str()) {
                user.manager.progress.wait_for_quiet().await;
                availability = Availability::Transitional;
            }
            match user.manager.route(&|tree| tree.route(user.id, &used)).await {
                Ok(route) => {
                    let label = used.path.as_ref().map_or(link.name.as_str(), |it| it.as_str());
                    let flags = flags.unwrap_or_else(|| usual_flags(link.kind, &route));
                    user.deliver(&route, label, &inner, flags, channel).await;
                }
                Err(error) => close_with_epitaph(channel, user.report(&error, availability)),
            }
        });
    }

    /// Logs a route's failure as this component's, and gives the epitaph.
    pub(crate) fn report(&self, error: &RoutingError, availability: Availability) -> Status {
        let level = match (error, availability) {
            (RoutingError::Broken(broken), _) if broken.is_intended() => log::Level::Debug,
            (_, Availability::Transitional) => log::Level::Debug,
            (_, Availability::Optional) => log::Level::Info,
            _ => log::Level::Warn,
        };
        log::log!(level, moniker:% = self.moniker; "{error}");
        error.status()
    }

    /// As [`Self::open_route`], after any test has had its say. `label` tells it which route this is.
    pub(crate) async fn deliver(
        self: &Rc<Self>,
        route: &Route,
        label: &str,
        inner: &str,
        flags: Flags,
        channel: Channel,
    ) {
        if route.delivery == Delivery::OnReadable && !has_request(&channel).await {
            return;
        }
        let open = |channel| {
            let (user, route, inner) = (self.clone(), route.clone(), inner.to_string());
            self.connections
                .spawn(async move { user.open_route(&route, &inner, flags, channel).await });
        };
        if let Some(channel) = self.intercept(route, label, &open, channel).await {
            self.open_route(route, inner, flags, channel).await;
        }
    }

    /// Connects `channel` to `inner` within a capability, as its user. The caller vouches for
    /// `flags`. A failure is told on `channel`.
    pub async fn open_route(
        self: &Rc<Self>,
        route: &Route,
        inner: &str,
        flags: Flags,
        channel: Channel,
    ) {
        match &route.storage {
            Some(storage) => self.open_storage(route, storage, flags, channel).await,
            None => self.open_provider(route, inner, flags, channel).await,
        }
    }

    /// For storage, this is the backing directory.
    pub(crate) async fn open_provider(
        self: &Rc<Self>,
        route: &Route,
        inner: &str,
        flags: Flags,
        channel: Channel,
    ) {
        let below = |base: &str| {
            let names = [base].into_iter().chain(route.subdirs.iter().map(Subdir::as_str));
            join(names.chain([inner]))
        };
        let source = route.provider.instance().and_then(|id| self.manager.component(id));
        let opened = match (&route.provider, source) {
            (Provider::Builtin(builtin), _) => {
                self.open_builtin(*builtin, &below(""), flags, channel)
            }
            (Provider::Imported(path), _) => {
                let path = alloc::format!("/{}", below(path.relative()));
                self.manager.namespace.open(&path, flags, channel)
            }
            (Provider::Component { path, .. }, Some(provider)) => {
                if let Some(channel) = provider.queue_request(self, route, channel).await {
                    provider.open_outgoing(self, &below(path.relative()), flags, channel).await;
                }
                Ok(())
            }
            (Provider::Framework { capability, .. }, Some(scope)) => {
                scope.open_framework(self, *capability, &below(""), flags, channel)
            }
            (Provider::Events { .. } | Provider::Config { .. }, _) => {
                return close_with_epitaph(channel, Status::NOT_SUPPORTED);
            }
            (Provider::StorageAdmin { storage, .. }, Some(realm)) => {
                let scope = Scope { realm, user: self.clone() };
                return self.serve(scope.serve_storage(storage.clone(), requests(channel)));
            }
            (Provider::Dictionary { .. } | Provider::Runtime { .. }, Some(_)) => {
                return match self.capability_at(route, &RouteRequest::default()).await {
                    Ok(Some(found)) => found.open(&self.sandbox, &below(""), flags, channel),
                    Ok(None) => close_with_epitaph(channel, Status::NOT_FOUND),
                    Err(status) => close_with_epitaph(channel, status),
                };
            }
            (Provider::Aggregate { members, .. }, Some(_)) => {
                return self.aggregate(members, Reach::StartsSources).open(inner, flags, channel);
            }
            (_, None) => return close_with_epitaph(channel, Status::NOT_FOUND),
        };
        if let Err(status) = opened {
            log::warn!("cannot connect {} to {:?}: {status}", self.moniker, route.provider);
        }
    }
}

/// What a capability is opened with when the manifest alone decides.
pub(crate) fn usual_flags(kind: Kind, route: &Route) -> Flags {
    match (kind, route.rights) {
        (_, Some(rights)) => Flags::from_bits_retain(rights.bits()) | Flags::PROTOCOL_DIRECTORY,
        (Kind::Service, _) => Flags::READ,
        (Kind::Storage, _) => Flags::READ_WRITE | Flags::PROTOCOL_DIRECTORY,
        // Each entry holds its user to the rights of its own route.
        (Kind::Dictionary, _) => Flags::ALL_RIGHTS,
        _ => Flags::PROTOCOL_SERVICE,
    }
}

/// Waits until the client has sent something, or has left.
pub(crate) async fn has_request(channel: &Channel) -> bool {
    let signals = channel.on_signals(Signals::READABLE | Signals::PEER_CLOSED).await;
    signals.is_ok_and(|signals| signals.contains(Signals::READABLE))
}

/// Joins relative paths, of which any may be empty or `.`.
pub(crate) fn join<'a>(paths: impl IntoIterator<Item = &'a str>) -> String {
    let paths: Vec<&str> = paths.into_iter().filter(|it| !matches!(*it, "" | path::HERE)).collect();
    if paths.is_empty() { path::HERE.into() } else { paths.join("/") }
}
