//! `fuchsia.test.breakpoints`: holds one operation until a test resumes it, and lets the test
//! change where a connection leads.

use alloc::collections::VecDeque;
use alloc::rc::{Rc, Weak};
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::RefCell;
use core::future::pending;
use core::pin::pin;

use cerise_fidl::ServerEnd;
use cerise_fidl_realm::fuchsia_test_breakpoints::{
    BreakpointSystemMarker, BreakpointSystemRequest, BreakpointSystemRequestStream,
    CapabilityProviderProxy, CapabilitySource, ComponentCapability, EventPayload, EventType,
    FrameworkCapability, HandlerMarker, HandlerRequest, Invocation, InvocationReceiverMarker,
    InvocationReceiverRequest, MAX_CAPABILITY_ID_LENGTH, MAX_MONIKER_LENGTH, RoutingPayload,
    RoutingProtocolMarker, RoutingProtocolRequest, RoutingProtocolRequestStream,
};
use cerise_realm::{Moniker, Provider, Route, Source};
use cerise_watch::Watched;
use cerise_zx::{Channel, Status};
use futures::future::{Either, select};

use crate::Component;
use crate::events::relative_text;

/// So many operations may be held for one receiver. Further ones wait for a place.
const MAX_HITS: usize = 256;

#[derive(Default)]
pub(crate) struct Breakpoints(RefCell<Vec<Weak<Receiver>>>);

struct Receiver {
    scope: Moniker,
    types: Vec<EventType>,
    /// `None` once the test has closed it.
    hits: Watched<Option<VecDeque<Invocation>>>,
}

impl Component {
    /// Waits for every test that has a breakpoint on this step of this component.
    pub(crate) async fn pause(&self, step: EventType) {
        for receiver in self.receivers(step) {
            // On the heap, since every operation has a pause and nearly none is held.
            let _resumed_or_not = alloc::boxed::Box::pin(receiver.hold(step, self, None)).await;
        }
    }

    /// Gives `channel` back, unless a test has taken it. `open` connects to the real provider.
    pub(crate) async fn intercept(
        &self,
        route: &Route,
        label: &str,
        open: &dyn Fn(Channel),
        channel: Channel,
    ) -> Option<Channel> {
        let mut replacement = None;
        for receiver in self.receivers(EventType::RouteCapability) {
            let held = receiver.hold_route(self, route, label, open, &mut replacement);
            let _resumed_or_not = alloc::boxed::Box::pin(held).await;
        }
        let Some(provider) = replacement else { return Some(channel) };
        // The request is sent at once, and the test's reply says nothing.
        drop(provider.open(channel));
        None
    }

    fn receivers(&self, step: EventType) -> Vec<Rc<Receiver>> {
        let known = self.manager.breakpoints.0.borrow();
        let covers = |receiver: &Rc<Receiver>| {
            let below = self.moniker.relative_to(&receiver.scope);
            receiver.types.contains(&step) && below.is_some_and(|it| !it.names().is_empty())
        };
        known.iter().filter_map(Weak::upgrade).filter(covers).collect()
    }

    /// Holds back the eager children of a component that takes breakpoints, until they are set.
    pub(crate) async fn wait_for_test(&self) {
        let manifest = self.manifest().unwrap_or_default();
        let uses = manifest.uses.iter().map(|used| &used.link);
        let mut links = uses.chain(manifest.exposes.iter().map(|expose| &expose.link));
        let takes_breakpoints = links.any(|link| {
            link.from == Source::Framework
                && link.name.as_str() == BreakpointSystemMarker::PROTOCOL_NAME
        });
        if takes_breakpoints && self.may_set_breakpoints() {
            self.state.wait_until(|state| state.is_tree_released).await;
        }
    }

    pub(crate) async fn serve_breakpoints(
        self: Rc<Self>,
        user: Rc<Self>,
        mut requests: BreakpointSystemRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        if !self.may_set_breakpoints() {
            log::warn!("{} is no test, so it may not set breakpoints", self.moniker);
            requests.control_handle().shutdown_with_epitaph(Status::ACCESS_DENIED);
        }
        while let Some(request) = requests.next().await {
            match request? {
                BreakpointSystemRequest::SetBreakpoints { event_types, server_end, responder } => {
                    let (scope, hits) = (self.moniker.clone(), Watched::new(Some(VecDeque::new())));
                    let receiver = Rc::new(Receiver { scope, types: event_types, hits });
                    let mut known = self.manager.breakpoints.0.borrow_mut();
                    known.retain(|receiver| receiver.strong_count() > 0);
                    known.push(Rc::downgrade(&receiver));
                    user.serve(receiver.serve(self.clone(), server_end));
                    responder.send()?;
                }
                BreakpointSystemRequest::StartComponentTree { responder } => {
                    self.state.update(|state| state.is_tree_released = true);
                    responder.send()?;
                }
            }
        }
        Ok(())
    }
}

impl Receiver {
    async fn serve(
        self: Rc<Self>,
        scope: Rc<Component>,
        channel: ServerEnd<InvocationReceiverMarker>,
    ) -> Result<(), cerise_fidl::Error> {
        let mut requests = channel.into_stream();
        let control = requests.control_handle();
        let answer = async {
            while let Some(Ok(InvocationReceiverRequest::Next { responder })) =
                requests.next().await
            {
                let hit = self.hits.wait_for(|hits| hits.as_mut()?.pop_front()).await;
                self.hits.update(|_| ());
                responder.send(hit)?;
            }
            Ok(())
        };
        // A test that is being shut down can no longer resume, and would hold up its own end.
        let over = async {
            let ending = scope.state.wait_until(|state| state.holds > 0 || state.is_doomed);
            select(pin!(control.on_closed()), pin!(ending)).await;
            Ok(())
        };
        let outcome = select(pin!(answer), pin!(over)).await.factor_first().0;
        self.hits.update(Option::take);
        outcome
    }

    async fn hold(
        &self,
        step: EventType,
        target: &Component,
        event_payload: Option<EventPayload>,
    ) -> Result<(), Status> {
        self.hits.wait_until(|hits| hits.as_ref().is_none_or(|it| it.len() < MAX_HITS)).await;
        let (client, server) = cerise_fidl::create_endpoints::<HandlerMarker>()?;
        let hit = Invocation {
            event_type: Some(step),
            target_moniker: self.name(&target.moniker),
            handler: Some(client),
            event_payload,
        };
        self.hits.update(|hits| hits.as_mut().map(|hits| hits.push_back(hit)));
        let mut requests = server.into_stream();
        let closed = pin!(self.hits.wait_until(Option::is_none));
        if let Either::Left((Some(request), _)) = select(requests.next(), closed).await {
            let HandlerRequest::Resume { responder } = request?;
            responder.send()?;
        }
        Ok(())
    }

    async fn hold_route(
        &self,
        user: &Component,
        route: &Route,
        label: &str,
        open: &dyn Fn(Channel),
        replacement: &mut Option<CapabilityProviderProxy>,
    ) -> Result<(), Status> {
        let (client, server) = cerise_fidl::create_endpoints::<RoutingProtocolMarker>()?;
        let at =
            route.provider.instance().and_then(|id| self.name(user.manager.tree()[id].moniker()));
        let source = match route.provider {
            Provider::Builtin(_) | Provider::Framework { .. } | Provider::StorageAdmin { .. } => {
                CapabilitySource::Framework(FrameworkCapability { scope_moniker: at })
            }
            _ => CapabilitySource::Component(ComponentCapability { source_moniker: at }),
        };
        let routing = RoutingPayload {
            routing_protocol: Some(client),
            capability_id: Some(cut(label, MAX_CAPABILITY_ID_LENGTH)),
            source: Some(source),
        };
        let payload = Some(EventPayload { routing_payload: Some(routing) });
        let reroute = async {
            let _finished_or_not = reroute(server.into_stream(), open, replacement).await;
            pending().await
        };
        let held = pin!(self.hold(EventType::RouteCapability, user, payload));
        select(pin!(reroute), held).await.factor_first().0
    }

    /// `None` outside the scope.
    fn name(&self, moniker: &Moniker) -> Option<String> {
        Some(cut(&relative_text(&moniker.relative_to(&self.scope)?), MAX_MONIKER_LENGTH))
    }
}

async fn reroute(
    mut requests: RoutingProtocolRequestStream,
    open: &dyn Fn(Channel),
    replacement: &mut Option<CapabilityProviderProxy>,
) -> Result<(), cerise_fidl::Error> {
    while let Some(request) = requests.next().await {
        match request? {
            RoutingProtocolRequest::SetProvider { client_end, responder } => {
                *replacement = Some(client_end.into_proxy());
                responder.send()?;
            }
            RoutingProtocolRequest::ReplaceAndOpen { client_end, server_end, responder } => {
                match replacement.replace(client_end.into_proxy()) {
                    Some(earlier) => drop(earlier.open(server_end)),
                    None => open(server_end),
                }
                responder.send()?;
            }
        }
    }
    Ok(())
}

fn cut(text: &str, max_bytes: u64) -> String {
    text.split_at(text.floor_char_boundary(max_bytes as usize)).0.into()
}
