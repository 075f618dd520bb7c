//! The channels and event pairs that have their other half across the link.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Bound::{Excluded, Unbounded};
use core::task::{Context, Poll, ready};

use cerise_zx::{Channel, EventPair, Handle, Message, OnSignals, Signals, Status};
use futures::FutureExt;

use crate::Error;
use crate::frame::Id;

/// A message that would bring a session above this many closes the channel that it was sent on.
pub const MAX_OPEN_HANDLES: usize = 1024;
const ROOT: Id = Id(0);

#[derive(Clone, Copy)]
pub(crate) enum Role {
    Host,
    Device,
}

/// What the other side has to hear about a handle.
pub(crate) enum News {
    Message(Message),
    Signals(Signals),
    Closed,
}

enum Entry {
    Channel {
        wait: Option<OnSignals>,
        channel: Channel,
    },
    EventPair {
        wait: Option<OnSignals>,
        end: Handle,
        reported: Signals,
    },
    /// Closed here, and the other side has yet to hear.
    Abandoned,
}

pub(crate) struct Handles {
    entries: BTreeMap<Id, Entry>,
    next_id: u32,
    /// The search for news starts after this one, so that a busy channel starves no other.
    last_served: Id,
}

impl Handles {
    pub fn new(role: Role, root: Channel) -> Self {
        let next_id = match role {
            Role::Host => 1,
            Role::Device => 2,
        };
        Self { entries: [(ROOT, Entry::channel(root))].into(), next_id, last_served: ROOT }
    }

    /// Must precede the exports of `count` handles.
    pub fn ensure_room(&self, count: usize) -> Result<(), Status> {
        let has_ids = self.next_id.checked_add(2 * count as u32).is_some();
        let has_room = count == 0 || self.entries.len() + count <= MAX_OPEN_HANDLES;
        if has_ids && has_room { Ok(()) } else { Err(Status::NO_RESOURCES) }
    }

    pub fn export_channel(&mut self, channel: Handle) -> Id {
        self.export(Entry::channel(channel.into()))
    }

    pub fn export_event_pair(&mut self, end: Handle) -> Id {
        self.export(Entry::event_pair(end))
    }

    /// Makes the stand-in for a channel that the other side exported.
    pub fn import_channel(&mut self, id: Id) -> Result<Handle, Error> {
        let (ours, theirs) = Channel::create()?;
        self.import(id, Entry::channel(ours)).map(|()| theirs.into())
    }

    pub fn import_event_pair(&mut self, id: Id) -> Result<Handle, Error> {
        let (ours, theirs) = EventPair::create()?;
        self.import(id, Entry::event_pair(ours.into())).map(|()| theirs.into())
    }

    /// An unknown id is no error, here or below: its closing and this frame crossed on the way.
    pub fn deliver(&mut self, id: Id, bytes: &[u8], handles: Vec<Handle>) {
        if let Some(Entry::Channel { channel, .. }) = self.entries.get(&id) {
            match channel.write(bytes, handles) {
                // A peer that has gone may have left messages, which still have to cross.
                Ok(()) | Err(Status::PEER_CLOSED) => {}
                Err(_) => self.abandon(id),
            }
        }
    }

    pub fn signal(&self, id: Id, raised: Signals) {
        if let Some(Entry::EventPair { end, .. }) = self.entries.get(&id) {
            // If the peer has gone, that is reported by itself.
            let _ = end.signal_peer(Signals::empty(), raised & Signals::USER_ALL);
        }
    }

    pub fn close(&mut self, id: Id) {
        self.entries.remove(&id);
    }

    pub fn abandon(&mut self, id: Id) {
        self.entries.insert(id, Entry::Abandoned);
    }

    pub fn poll_news(&mut self, context: &mut Context<'_>) -> Poll<(Id, News)> {
        let mut poll = |(&id, entry): (&Id, &mut Entry)| match entry.poll_news(context) {
            Poll::Ready(news) => Some((id, news)),
            Poll::Pending => None,
        };
        let last = self.last_served;
        let found = self.entries.range_mut((Excluded(last), Unbounded)).find_map(&mut poll);
        let found = found.or_else(|| self.entries.range_mut(..=last).find_map(poll));
        let Some((id, news)) = found else { return Poll::Pending };
        self.last_served = id;
        if matches!(news, News::Closed) {
            self.close(id);
        }
        Poll::Ready((id, news))
    }

    fn export(&mut self, entry: Entry) -> Id {
        let id = Id(self.next_id);
        self.next_id += 2;
        self.entries.insert(id, entry);
        id
    }

    fn import(&mut self, id: Id, entry: Entry) -> Result<(), Error> {
        // Both sides may have used up their allowance at the same moment.
        if self.entries.len() >= 2 * MAX_OPEN_HANDLES {
            return Err(Error::Violation("too many handles"));
        }
        let is_theirs = id.0 % 2 != self.next_id % 2;
        if !is_theirs || self.entries.insert(id, entry).is_some() {
            return Err(Error::Violation("an id that is not free for it to use"));
        }
        Ok(())
    }
}

impl Entry {
    fn channel(channel: Channel) -> Self {
        Self::Channel { wait: None, channel }
    }

    fn event_pair(end: Handle) -> Self {
        Self::EventPair { wait: None, end, reported: Signals::empty() }
    }

    fn poll_news(&mut self, context: &mut Context<'_>) -> Poll<News> {
        Poll::Ready(match self {
            Self::Channel { wait, channel } => loop {
                if let Some(signals) = wait
                    && ready!(signals.poll_unpin(context)).is_err()
                {
                    break News::Closed;
                }
                *wait = None;
                match channel.read() {
                    Ok(message) => break News::Message(message),
                    Err(Status::SHOULD_WAIT) => {
                        *wait = Some(channel.on_signals(Signals::READABLE | Signals::PEER_CLOSED));
                    }
                    Err(_) => break News::Closed,
                }
            },
            Self::EventPair { wait, end, reported } => {
                let unreported = Signals::USER_ALL - *reported;
                let signals =
                    wait.get_or_insert_with(|| end.on_signals(unreported | Signals::PEER_CLOSED));
                let observed = ready!(signals.poll_unpin(context));
                *wait = None;
                let raised = observed.unwrap_or(Signals::empty()) & unreported;
                *reported |= raised;
                if raised.is_empty() { News::Closed } else { News::Signals(raised) }
            }
            Self::Abandoned => News::Closed,
        })
    }
}
