//! One name among a component's exposes, or in a dictionary that its offers fill. It is routed
//! afresh whenever it is opened.

use alloc::rc::Rc;
use alloc::string::String;

use cerise_fidl::close_with_epitaph;
use cerise_realm::{Availability, Expose, Kind, Link, Name, Offer, Route, Tree};
use cerise_sandbox::{Capability, Connector, DirConnector, Product, RouteRequest, Routed, Router};
use cerise_vfs::{Flags, Node, path};
use cerise_zx::{Channel, Status};

use crate::connect::usual_flags;
use crate::{Component, RoutingError};

pub(crate) struct Entry {
    owner: Rc<Component>,
    /// Pays for the connections.
    user: Rc<Component>,
    /// `None` for an expose.
    dictionary: Option<Name>,
    name: Name,
    kind: Kind,
    availability: Availability,
}

impl Entry {
    pub fn exposed(owner: &Rc<Component>, user: &Rc<Component>, expose: &Expose) -> Rc<Self> {
        Rc::new(Self::new(owner, user, &expose.target_name, &expose.link))
    }

    pub fn offered(
        owner: &Rc<Component>,
        user: &Rc<Component>,
        dictionary: &Name,
        offer: &Offer,
    ) -> Rc<Self> {
        let entry = Self::new(owner, user, &offer.target_name, &offer.link);
        Rc::new(Self { dictionary: Some(dictionary.clone()), ..entry })
    }

    fn new(owner: &Rc<Component>, user: &Rc<Component>, name: &Name, link: &Link) -> Self {
        let (owner, user, name) = (owner.clone(), user.clone(), name.clone());
        Self {
            owner,
            user,
            dictionary: None,
            name,
            kind: link.kind,
            availability: link.availability,
        }
    }

    /// `None` if it is nothing that can be opened.
    pub fn into_node(self: Rc<Self>) -> Option<Node> {
        Some(match self.kind {
            Kind::Config | Kind::EventStream => return None,
            Kind::Directory | Kind::Storage | Kind::Service | Kind::Dictionary => {
                Node::forward(move |inner, flags, channel| self.open(inner, flags, channel))
            }
            Kind::Protocol | Kind::Runner | Kind::Resolver => {
                Node::service(move |channel| self.connect(channel))
            }
        })
    }

    /// With its name, as a dictionary holds it.
    pub fn into_capability(self: Rc<Self>) -> Option<(Name, Capability)> {
        let name = self.name.clone();
        let router = |product, entry: Rc<Self>| {
            Capability::Router(Router::new(product, move |cause| entry.clone().fetch(cause)))
        };
        let capability = match self.kind {
            Kind::EventStream => return None,
            Kind::Config => router(Product::Data, self),
            Kind::Dictionary => router(Product::Dictionary, self),
            Kind::Directory | Kind::Storage | Kind::Service => {
                Capability::DirConnector(DirConnector::new(move |inner, flags, channel| {
                    self.open(inner, flags, channel)
                }))
            }
            Kind::Protocol | Kind::Runner | Kind::Resolver => {
                Capability::Connector(Connector::new(move |channel| self.connect(channel)))
            }
        };
        Some((name, capability))
    }

    fn connect(self: &Rc<Self>, channel: Channel) {
        self.open(path::HERE, Flags::PROTOCOL_SERVICE, channel);
    }

    fn open(self: &Rc<Self>, inner: &str, flags: Flags, channel: Channel) {
        let (entry, inner) = (self.clone(), String::from(inner));
        self.user.services.spawn(async move {
            let route = match entry.route().await {
                Ok(route) => route,
                Err(error) => return close_with_epitaph(channel, entry.report(&error)),
            };
            let Some(flags) = within(usual_flags(entry.kind, &route), flags) else {
                return close_with_epitaph(channel, Status::ACCESS_DENIED);
            };
            entry.user.deliver(&route, entry.name.as_str(), &inner, flags, channel).await;
        });
    }

    async fn fetch(self: Rc<Self>, cause: RouteRequest) -> Routed {
        match self.route().await {
            Ok(route) => self.user.capability_at(&route, &cause).await,
            Err(RoutingError::Broken(broken)) if broken.is_intended() => Ok(None),
            Err(error) => Err(self.report(&error)),
        }
    }

    async fn route(&self) -> Result<Route, RoutingError> {
        let walk = |tree: &Tree| match &self.dictionary {
            Some(dictionary) => tree.route_entry(self.owner.id, dictionary, &self.name),
            None => tree.route_exposed(self.owner.id, &self.name),
        };
        self.owner.manager.route(&walk).await
    }

    fn report(&self, error: &RoutingError) -> Status {
        self.owner.report(error, self.availability)
    }
}

/// The provider trusts the manager with every right, so the manager must hold the client to its own.
fn within(granted: Flags, mut asked: Flags) -> Option<Flags> {
    let mut needed = asked & Flags::ALL_RIGHTS;
    if asked.intersects(Flags::FLAG_MAYBE_CREATE | Flags::FLAG_MUST_CREATE) {
        needed |= Flags::PERM_MODIFY_DIRECTORY;
    }
    if !granted.contains(Flags::READ_WRITE) {
        asked.remove(Flags::PERM_INHERIT_WRITE);
    }
    if !granted.contains(Flags::PERM_EXECUTE) {
        asked.remove(Flags::PERM_INHERIT_EXECUTE);
    }
    granted.contains(needed).then_some(asked)
}
