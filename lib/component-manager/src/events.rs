//! Event streams. The manager never waits for a reader: one that falls too far behind is closed.

use alloc::collections::VecDeque;
use alloc::rc::{Rc, Weak};
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cell::RefCell;
use core::pin::pin;

use cerise_fidl::{ClientEnd, ServerEnd, close_with_epitaph};
use cerise_fidl_realm::fuchsia_component::{
    CapabilityRequestedPayload, DebugStartedPayload, Event, EventHeader, EventPayload,
    EventStreamControlHandle, EventStreamMarker, EventStreamRequest, EventStreamRequestStream,
    EventType,
};
use cerise_fidl_sys2::{EventSourceRequest, EventSourceRequestStream};
use cerise_realm::{EventKind, EventScope, Kind, Moniker, Name, Path, Provider, Route, Use};
use cerise_watch::Watched;
use cerise_zx::{Channel, EventPair, Rights, Status};
use futures::future::{Either, select};

use crate::quota::Charge;
use crate::{Component, Ending, Run};

/// A batch must fit one message.
const BATCH_BYTES: usize = 48 << 10;
const BATCH_EVENTS: usize = 32;
/// What an event takes besides its moniker and URL, in a message or in the manager.
const EVENT_BYTES: usize = 512;
const MAX_WAITING_REQUESTS: usize = 2048;

#[derive(Default)]
pub(crate) struct Subscriptions(RefCell<Vec<Weak<Subscription>>>);

struct Subscription {
    reader: Rc<Component>,
    control: EventStreamControlHandle,
    scopes: Vec<(EventKind, EventScope)>,
    /// The protocols whose connections it delivers.
    filter: Vec<Name>,
    queue: Queue,
}

/// Connections that wait for their provider to read them as events. They outlast its runs.
#[derive(Default)]
pub(crate) struct Requests(Queue);

type Queue = Watched<VecDeque<Waiting>>;

struct Waiting {
    event: Event,
    bytes: usize,
    _charges: [Option<Charge>; 2],
}

impl Requests {
    pub fn clear(&self) {
        self.0.update(VecDeque::clear);
    }
}

impl Component {
    /// For the kinds of event that carry nothing.
    pub(crate) fn announce(&self, kind: EventKind) {
        self.publish(kind, &|_| {
            Some(match kind {
                EventKind::Discovered => EventPayload::Discovered(Default::default()),
                EventKind::Resolved => EventPayload::Resolved(Default::default()),
                EventKind::Started => EventPayload::Started(Default::default()),
                EventKind::Unresolved => EventPayload::Unresolved(Default::default()),
                EventKind::Destroyed => EventPayload::Destroyed(Default::default()),
                _ => return None,
            })
        });
    }

    pub(crate) fn announce_stop(&self, ending: &Ending) {
        self.publish(EventKind::Stopped, &|_| Some(EventPayload::Stopped(ending.payload())));
    }

    /// If anyone listens, the program should wait until the peer of what this gives has closed.
    pub(crate) fn announce_debug_start(&self, run: &Rc<Run>) -> Option<EventPair> {
        let pair = core::cell::OnceCell::new();
        self.publish(EventKind::DebugStarted, &|reader| {
            let (_, theirs) = pair.get_or_init(|| EventPair::create().ok()).as_ref()?;
            let (client, server) = Channel::create().ok()?;
            run.open_runtime(reader, server).ok()?;
            Some(EventPayload::DebugStarted(DebugStartedPayload {
                runtime_dir: Some(ClientEnd::new(client)),
                break_on_start: theirs.duplicate(Rights::SAME_RIGHTS).ok(),
            }))
        });
        pair.into_inner()?.map(|(ours, _)| ours)
    }

    fn publish(&self, kind: EventKind, payload: &dyn Fn(&Self) -> Option<EventPayload>) {
        let mut known = self.manager.subscriptions.0.borrow_mut();
        known.retain(|subscription| subscription.strong_count() > 0);
        for subscription in known.iter().filter_map(Weak::upgrade) {
            let mut scopes = subscription.scopes.iter().filter(|(its, _)| *its == kind);
            let Some(seen) = scopes.find_map(|(_, scope)| scope.view(&self.moniker)) else {
                continue;
            };
            let reader = &subscription.reader;
            let waiting = payload(reader).and_then(|payload| {
                let (event, bytes) = self.event(kind, &seen, payload);
                let handles = match kind {
                    EventKind::DebugStarted => Some(reader.services.charge()?),
                    _ => None,
                };
                Some(Waiting {
                    event,
                    bytes,
                    _charges: [Some(reader.memory.take(bytes)?), handles],
                })
            });
            match waiting {
                Some(waiting) => subscription.queue.update(|queue| queue.push_back(waiting)),
                None => subscription.control.shutdown_with_epitaph(Status::NO_RESOURCES),
            }
        }
    }

    fn event(&self, kind: EventKind, seen: &Moniker, payload: EventPayload) -> (Event, usize) {
        let event_type = match kind {
            EventKind::CapabilityRequested => EventType::CapabilityRequested,
            EventKind::Discovered => EventType::Discovered,
            EventKind::Resolved => EventType::Resolved,
            EventKind::DebugStarted => EventType::DebugStarted,
            EventKind::Started => EventType::Started,
            EventKind::Stopped => EventType::Stopped,
            EventKind::Unresolved => EventType::Unresolved,
            EventKind::Destroyed => EventType::Destroyed,
        };
        let (moniker, url) = (relative_text(seen), self.url.to_string());
        let bytes = EVENT_BYTES + moniker.len() + url.len();
        let header = EventHeader {
            event_type: Some(event_type),
            moniker: Some(moniker),
            component_url: Some(url),
            timestamp: Some(cerise_zx::now().into_nanos()),
        };
        (Event { header: Some(header), payload: Some(payload) }, bytes)
    }

    /// Gives `channel` back, unless this provider reads `user`'s connections as events.
    pub(crate) async fn queue_request(
        self: &Rc<Self>,
        user: &Self,
        route: &Route,
        channel: Channel,
    ) -> Option<Channel> {
        let link = route.hops.last().map(|hop| &hop.link).filter(|it| it.kind == Kind::Protocol);
        let Some((name, seen)) =
            link.and_then(|it| Some((&it.name, self.sees_request(user, &it.name)?)))
        else {
            return Some(channel);
        };
        let started = self.ensure_run(|| alloc::format!("{} opened {name}", user.moniker)).await;
        let has_room = self.requests.0.read(|queue| queue.len() < MAX_WAITING_REQUESTS);
        match (started, user.connections.charge().filter(|_| has_room)) {
            (Err(_), _) => close_with_epitaph(channel, Status::UNAVAILABLE),
            (_, None) => close_with_epitaph(channel, Status::NO_RESOURCES),
            (Ok(_), charge) => {
                let (name, capability) = (Some(name.to_string()), Some(channel));
                let payload = CapabilityRequestedPayload { name, capability };
                let payload = EventPayload::CapabilityRequested(payload);
                let (event, bytes) = user.event(EventKind::CapabilityRequested, &seen, payload);
                let waiting = Waiting { event, bytes, _charges: [charge, None] };
                self.requests.0.update(|queue| queue.push_back(waiting));
            }
        }
        None
    }

    fn sees_request(&self, user: &Self, name: &Name) -> Option<Moniker> {
        let manifest = self.manifest()?;
        let mut streams = manifest.uses.iter().filter(|used| used.filter.contains(name));
        streams.find_map(|used| match self.manager.tree().route(self.id, used).ok()?.provider {
            Provider::Events { kind: EventKind::CapabilityRequested, scope } => {
                scope.view(&user.moniker)
            }
            _ => None,
        })
    }

    /// Serves the events that it uses at `path`, or all that it uses.
    pub(crate) fn open_event_stream(self: &Rc<Self>, path: Option<&Path>, channel: Channel) {
        let manifest = self.manifest().unwrap_or_default();
        let is_wanted = |used: &&Use| {
            used.link.kind == Kind::EventStream && (path.is_none() || used.path.as_ref() == path)
        };
        let uses: Vec<Use> = manifest.uses.iter().filter(is_wanted).cloned().collect();
        let requests = ServerEnd::<EventStreamMarker>::new(channel).into_stream();
        self.serve(self.clone().serve_events(uses, requests));
    }

    async fn serve_events(
        self: Rc<Self>,
        uses: Vec<Use>,
        mut requests: EventStreamRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        let (control, mut scopes, mut filter) = (requests.control_handle(), Vec::new(), Vec::new());
        for used in uses {
            let route = self.manager.route(&|tree| tree.route(self.id, &used)).await;
            match route.map(|route| route.provider) {
                Ok(Provider::Events { kind, scope }) => {
                    scopes.push((kind, scope));
                    filter.extend(used.filter);
                }
                Ok(_) => {}
                Err(error) => _ = self.report(&error, used.link.availability),
            }
        }
        if scopes.is_empty() {
            control.shutdown_with_epitaph(Status::NOT_FOUND);
            return Ok(());
        }
        let queue = Queue::default();
        let subscription = Rc::new(Subscription { reader: self, control, scopes, filter, queue });
        let known = &subscription.reader.manager.subscriptions.0;
        known.borrow_mut().retain(|subscription| subscription.strong_count() > 0);
        known.borrow_mut().push(Rc::downgrade(&subscription));

        // One `GetNext` may hang while the client asks something else.
        let mut hanging = None;
        loop {
            let batch = async {
                match hanging {
                    Some(_) => subscription.next_batch().await,
                    None => core::future::pending().await,
                }
            };
            let next = match select(requests.next(), pin!(batch)).await {
                Either::Left((request, _)) => Either::Left(request.transpose()?),
                Either::Right((events, _)) => Either::Right(events),
            };
            match next {
                Either::Left(Some(EventStreamRequest::WaitForReady { responder })) => {
                    responder.send()?
                }
                Either::Left(Some(EventStreamRequest::GetNext { responder })) => {
                    // A second one drops the first, which closes the channel.
                    hanging = Some(responder);
                }
                Either::Left(None) => return Ok(()),
                Either::Right(events) => hanging.take().map_or(Ok(()), |it| it.send(events))?,
            }
        }
    }

    pub(crate) async fn serve_event_source(
        self: Rc<Self>,
        mut requests: EventSourceRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        while let Some(request) = requests.next().await {
            let EventSourceRequest::TakeStaticEventStream { responder } = request?;
            let stream = Channel::create().map(|(client, server)| {
                self.open_event_stream(None, server);
                ClientEnd::new(client)
            });
            // Lets the stream subscribe, so that it misses nothing after the reply.
            cerise_zx::yield_now().await;
            responder.send(
                stream.or(Err(cerise_fidl_realm::fuchsia_component::Error::ResourceUnavailable)),
            )?;
        }
        Ok(())
    }
}

impl Subscription {
    async fn next_batch(&self) -> Vec<Event> {
        let is_wanted = |event: &Event| match &event.payload {
            Some(EventPayload::CapabilityRequested(request)) => {
                self.filter.iter().any(|name| Some(name.as_str()) == request.name.as_deref())
            }
            _ => true,
        };
        let take = |queue: &mut VecDeque<Waiting>| {
            let (mut events, mut bytes) = (Vec::new(), 0);
            while events.len() < BATCH_EVENTS && bytes < BATCH_BYTES {
                let place = queue.iter().position(|waiting| is_wanted(&waiting.event));
                let Some(waiting) = place.and_then(|place| queue.remove(place)) else { break };
                bytes += waiting.bytes;
                events.push(waiting.event);
            }
            Some(events).filter(|events| !events.is_empty())
        };
        // Connections first, so that a component's log comes before word of its end.
        let requests = pin!(self.reader.requests.0.wait_for(take));
        select(requests, pin!(self.queue.wait_for(take))).await.factor_first().0
    }
}

/// As in `a/b`, and `.` for the scope itself.
pub(crate) fn relative_text(moniker: &Moniker) -> String {
    match moniker.to_string().trim_start_matches('/') {
        "" => ".".into(),
        names => names.into(),
    }
}
