//! Objects that carry nothing but signals.

use alloc::sync::{Arc, Weak};

use cerise_abi::{ObjectType, Signals, Status};
use spin::Mutex;

use crate::{Account, Header, Object};

pub(crate) struct Event(Header);

impl Event {
    pub fn new(account: &Account) -> Result<Arc<Self>, Status> {
        Ok(Arc::new(Self(Header::new(ObjectType::EVENT, account)?)))
    }
}

impl Object for Event {
    fn header(&self) -> &Header {
        &self.0
    }
}

pub(crate) struct EventPair {
    header: Header,
    peer: Link<Self>,
}

impl EventPair {
    pub fn new(account: &Account) -> Result<[Arc<Self>; 2], Status> {
        let ends = Header::new_pair(ObjectType::EVENTPAIR, account)?
            .map(|header| Arc::new(Self { header, peer: Link::default() }));
        Link::join(&ends, |end| &end.peer);
        Ok(ends)
    }
}

impl Object for EventPair {
    fn header(&self) -> &Header {
        &self.header
    }

    fn on_last_handle_closed(&self) {
        self.peer.hang_up();
    }

    fn peer(&self) -> Result<Arc<dyn Object>, Status> {
        Ok(self.peer.get()?)
    }
}

/// One end's way to the other end.
pub(crate) struct Link<T>(Mutex<Weak<T>>);

impl<T> Default for Link<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Object> Link<T> {
    pub fn join([first, second]: &[Arc<T>; 2], link_of: impl Fn(&T) -> &Self) {
        *link_of(first).0.lock() = Arc::downgrade(second);
        *link_of(second).0.lock() = Arc::downgrade(first);
    }

    pub fn get(&self) -> Result<Arc<T>, Status> {
        let peer = self.0.lock().upgrade();
        peer.filter(|peer| peer.header().has_handles()).ok_or(Status::PEER_CLOSED)
    }

    pub fn hang_up(&self) {
        if let Ok(peer) = self.get() {
            peer.header().update_signals(Signals::WRITABLE, Signals::PEER_CLOSED);
        }
    }
}
