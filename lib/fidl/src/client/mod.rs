//! The client's end of a connection: sends calls, and sorts what comes back into replies and events.

mod events;
mod reply;

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use core::cell::{Cell, RefCell};
use core::fmt;
use core::future::poll_fn;
use core::task::{Context, Poll, ready};

use cerise_zx::{Channel, Status};
use events::EventQueue;
pub use events::EventStream;
pub use reply::Reply;

use crate::Error;
use crate::link::Link;
use crate::message::{Body, Fallible, Message, Method};
use crate::protocol::Description;

/// The ids above this belong to the kernel's own `call`.
const MAX_TXID: u32 = 0x7FFF_FFFF;

/// What a generated proxy wraps.
#[derive(Clone)]
pub struct Client(Rc<Connection>);

struct Connection {
    link: Link,
    last_txid: Cell<u32>,
    calls: RefCell<BTreeMap<u32, Call>>,
    events: RefCell<EventQueue>,
}

enum Call {
    /// The reply to a call whose future was dropped is not wanted, but still expected.
    Waiting {
        ordinal: u64,
        is_wanted: bool,
    },
    Answered(Message),
}

impl Client {
    pub(crate) fn new(channel: Channel, protocol: &'static Description) -> Self {
        Self(Rc::new(Connection {
            link: Link::new(channel, protocol),
            last_txid: Cell::new(0),
            calls: RefCell::default(),
            events: RefCell::default(),
        }))
    }

    pub fn send(&self, method: Method, body: Body) -> Fallible<()> {
        self.0.write(0, method, body)
    }

    pub fn call<T>(
        &self,
        method: Method,
        body: Body,
        decode: fn(Message) -> Fallible<T>,
    ) -> Reply<T> {
        Reply::new(self.clone(), self.0.start_call(method, body), decode)
    }

    pub async fn on_closed(&self) -> Status {
        let never = || None::<core::convert::Infallible>;
        let Err(reason) = poll_fn(|context| self.0.poll_until(context, never)).await;
        match reason {
            // Unlike a call's failure, this may be good news: the epitaph `OK`.
            Error::Closed { status, .. } => status,
            other => other.into(),
        }
    }

    pub fn into_channel(self) -> Fallible<Channel> {
        let is_idle = |connection: &Connection| connection.calls.borrow().is_empty();
        Rc::into_inner(self.0).filter(is_idle).ok_or(Error::ProxyInUse)?.link.into_channel()
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.0.link.protocol.name)
    }
}

impl Connection {
    fn start_call(&self, method: Method, body: Body) -> Fallible<u32> {
        let txid = loop {
            self.last_txid.update(|last| last % MAX_TXID + 1);
            if !self.calls.borrow().contains_key(&self.last_txid.get()) {
                break self.last_txid.get();
            }
        };
        self.write(txid, method, body)?;
        self.calls
            .borrow_mut()
            .insert(txid, Call::Waiting { ordinal: method.ordinal, is_wanted: true });
        Ok(txid)
    }

    fn write(&self, txid: u32, method: Method, body: Body) -> Fallible<()> {
        match self.link.write(txid, method, body) {
            Err(closed @ Error::Closed { .. }) => {
                // The server may have left replies, events and an epitaph behind.
                while let Some(read) = self.link.read().transpose() {
                    self.receive(read)?;
                }
                Err(closed)
            }
            outcome => outcome,
        }
    }

    /// Reads messages until `take` finds what it waits for, or the connection ends.
    fn poll_until<T>(&self, context: &Context, take: impl Fn() -> Option<T>) -> Poll<Fallible<T>> {
        loop {
            if let Some(found) = take() {
                return Poll::Ready(Ok(found));
            }
            self.receive(ready!(self.link.poll_read(context)))?;
        }
    }

    /// Files a message. Any error ends the connection.
    fn receive(&self, read: Fallible<Message>) -> Fallible<()> {
        let filed = read.and_then(|message| match message.txid {
            0 => self.file_event(message),
            _ => self.file_reply(message),
        });
        filed.map(|()| self.link.wake_waiters()).map_err(|error| self.link.close(error))
    }

    fn file_event(&self, mut message: Message) -> Fallible<()> {
        let (ordinal, protocol) = (message.ordinal(), self.link.protocol);
        if ordinal == Method::EPITAPH.ordinal {
            return Err(self.link.closed_with(message.decode::<Status>()?));
        }
        if !protocol.events.contains(&ordinal) {
            if !protocol.openness.tolerates(&message) {
                return Err(Error::UnknownOrdinal { ordinal });
            }
            message.close_handles();
        }
        self.events.borrow_mut().push(message)
    }

    fn file_reply(&self, message: Message) -> Fallible<()> {
        let mut calls = self.calls.borrow_mut();
        match calls.get(&message.txid) {
            Some(&Call::Waiting { ordinal, is_wanted }) if ordinal == message.ordinal() => {
                if is_wanted {
                    calls.insert(message.txid, Call::Answered(message));
                } else {
                    calls.remove(&message.txid);
                }
                Ok(())
            }
            _ => Err(Error::UnexpectedReply),
        }
    }
}
