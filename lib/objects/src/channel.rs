//! Two ends that pass whole messages, with handles, in order.
//!
//! Whoever made the channel pays for what waits in both directions. That is nearly always the
//! client, so neither a flood of requests nor unread replies can cost a server its memory.
//! A process also pays for the channels that it is started with, and so spares the one that starts it.

use alloc::collections::{LinkedList, VecDeque};
use alloc::sync::{Arc, Weak};
use alloc::vec::Vec;

use cerise_abi::{ObjectType, Rights, Signals, Status, limits};
use spin::Mutex;

use crate::event::Link;
use crate::{Account, Charge, Handle, Header, Object};

const MESSAGE_OVERHEAD_BYTES: usize = 128;

pub struct Message {
    pub bytes: Vec<u8>,
    pub handles: Vec<Handle>,
}

impl Message {
    fn channels(&self) -> impl Iterator<Item = Arc<Channel>> {
        self.handles.iter().filter_map(|handle| handle.object(Rights::empty()).ok())
    }

    fn cost_bytes(&self) -> usize {
        MESSAGE_OVERHEAD_BYTES + self.bytes.len() + size_of_val(self.handles.as_slice())
    }
}

pub struct Channel {
    header: Header,
    peer: Link<Self>,
    inbox: Mutex<Inbox>,
    /// The end in whose inbox this end's one handle lies, if any.
    container: Mutex<Weak<Self>>,
}

#[derive(Default)]
struct Inbox {
    messages: VecDeque<(Message, Charge)>,
    cost_bytes: usize,
}

impl Channel {
    pub fn new(account: &Account) -> Result<[Arc<Self>; 2], Status> {
        let ends = Header::new_pair(ObjectType::CHANNEL, account)?.map(|header| {
            header.update_signals(Signals::empty(), Signals::WRITABLE);
            let (peer, inbox, container) = Default::default();
            Arc::new(Self { header, peer, inbox, container })
        });
        Link::join(&ends, |end| &end.peer);
        Ok(ends)
    }

    pub fn write(&self, message: Message) -> Result<(), Status> {
        if message.bytes.len() > limits::MESSAGE_BYTES
            || message.handles.len() > limits::MESSAGE_HANDLES
        {
            return Err(Status::OUT_OF_RANGE);
        }
        let peer = self.peer.get()?;
        for carried in message.channels() {
            if core::ptr::eq(&*carried, self) {
                return Err(Status::NOT_SUPPORTED);
            }
            peer.ensure_not_inside(&carried)?;
        }

        let mut inbox = peer.inbox.lock();
        if inbox.cost_bytes + message.cost_bytes() > limits::CHANNEL_BACKLOG_BYTES {
            drop(inbox);
            return Err(Status::NO_RESOURCES);
        }
        let room = inbox.messages.try_reserve(1).map_err(|_| Status::NO_MEMORY);
        drop(inbox);
        let charge = room.and_then(|()| self.header.charge_backlog(message.cost_bytes()))?;

        message.channels().for_each(|carried| *carried.container.lock() = Arc::downgrade(&peer));
        let mut inbox = peer.inbox.lock();
        inbox.cost_bytes += charge.bytes();
        inbox.messages.push_back((message, charge));
        drop(inbox);
        peer.header.update_signals(Signals::empty(), Signals::READABLE);
        Ok(())
    }

    /// An end that came to lie inside itself could never be read or closed again.
    fn ensure_not_inside(self: &Arc<Self>, outer: &Arc<Self>) -> Result<(), Status> {
        let containers =
            core::iter::successors(Some(self.clone()), |end| end.container.lock().upgrade());
        for (depth, end) in containers.enumerate() {
            if Arc::ptr_eq(&end, outer) {
                return Err(Status::NOT_SUPPORTED);
            } else if depth == limits::CHANNEL_NESTING {
                return Err(Status::OUT_OF_RANGE);
            }
        }
        Ok(())
    }

    /// From now on `heir` pays for the backlog of each channel and socket that waits in this end.
    pub fn bequeath_contents(&self, heir: &Account) {
        let inbox = self.inbox.lock();
        let handles = inbox.messages.iter().flat_map(|(message, _)| &message.handles);
        for end in handles.filter_map(|handle| handle.any_object(Rights::empty()).ok()) {
            end.header().set_heir(heir);
            end.peer().iter().for_each(|peer| peer.header().set_heir(heir));
        }
    }

    /// The counts of bytes and of handles in the next message.
    pub fn peek(&self) -> Result<(usize, usize), Status> {
        let inbox = self.inbox.lock();
        let (message, _) = inbox.messages.front().ok_or_else(|| self.why_empty())?;
        Ok((message.bytes.len(), message.handles.len()))
    }

    pub(crate) fn read(&self) -> Result<Message, Status> {
        let mut inbox = self.inbox.lock();
        let (message, charge) = inbox.messages.pop_front().ok_or_else(|| self.why_empty())?;
        inbox.cost_bytes -= charge.bytes();
        if inbox.messages.is_empty() {
            // A queue that once was long would otherwise keep memory that nobody pays for.
            inbox.messages.shrink_to(4);
            self.header.update_signals(Signals::READABLE, Signals::empty());
        }
        message.channels().for_each(|carried| *carried.container.lock() = Weak::new());
        Ok(message)
    }

    fn why_empty(&self) -> Status {
        self.peer.get().err().unwrap_or(Status::SHOULD_WAIT)
    }
}

impl Object for Channel {
    fn header(&self) -> &Header {
        &self.header
    }

    fn on_last_handle_closed(&self) {
        self.peer.hang_up();
        // Inner channels are emptied here before they close, so nesting costs no stack.
        let mut unread = core::mem::take(&mut *self.inbox.lock()).messages;
        let mut inner_inboxes = LinkedList::new();
        loop {
            for (message, _) in unread {
                let inboxes = message.channels().map(|end| core::mem::take(&mut *end.inbox.lock()));
                inner_inboxes.extend(inboxes.filter(|inbox| !inbox.messages.is_empty()));
            }
            let Some(inbox) = inner_inboxes.pop_back() else { return };
            unread = inbox.messages;
        }
    }

    fn peer(&self) -> Result<Arc<dyn Object>, Status> {
        Ok(self.peer.get()?)
    }
}
