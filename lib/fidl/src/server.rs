//! The server's end of a connection: a stream of requests, and the means to answer them.

use alloc::rc::Rc;
use core::fmt;
use core::future::poll_fn;
use core::marker::PhantomData;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use cerise_zx::{Channel, Status};
use futures::stream::{FusedStream, Stream};

use crate::link::Link;
use crate::message::{Body, Fallible, Message, Method};
use crate::{Error, Protocol};

/// After this many requests a stream lets other tasks run, so that a busy client starves nobody.
const REQUESTS_PER_TURN: u8 = 32;

/// The requests of one client. It ends when either side closes. A request that breaks the
/// protocol closes the channel, and is the stream's last item, an error.
pub struct RequestStream<P> {
    control: ControlHandle,
    has_ended: bool,
    requests_this_turn: u8,
    protocol: PhantomData<fn() -> P>,
}

impl<P: Protocol> RequestStream<P> {
    pub(crate) fn new(channel: Channel) -> Self {
        let control = ControlHandle(Rc::new(Link::new(channel, P::DESCRIPTION)));
        Self { control, has_ended: false, requests_this_turn: 0, protocol: PhantomData }
    }

    #[expect(
        clippy::should_implement_trait,
        reason = "this is `StreamExt::next`, without the import"
    )]
    pub fn next(&mut self) -> impl Future<Output = Option<Result<P::Request, Error>>> + Unpin {
        poll_fn(|context| Pin::new(&mut *self).poll_next(context))
    }

    pub fn control_handle(&self) -> P::ControlHandle {
        self.control.clone().into()
    }
}

impl<P: Protocol> Stream for RequestStream<P> {
    type Item = Result<P::Request, Error>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Self::Item>> {
        if self.has_ended {
            return Poll::Ready(None);
        }
        let requests = core::mem::take(&mut self.requests_this_turn);
        if requests == REQUESTS_PER_TURN {
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        let message = ready!(self.control.0.poll_read(context));
        self.requests_this_turn = requests + 1;
        let request = message.and_then(|message| P::decode_request(message, &self.control));
        if request.is_err() {
            self.control.shutdown();
            self.has_ended = true;
        }
        Poll::Ready(Some(request).filter(|request| !matches!(request, Err(Error::Closed { .. }))))
    }
}

impl<P: Protocol> FusedStream for RequestStream<P> {
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}

impl<P> fmt::Debug for RequestStream<P> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("RequestStream").field(&self.control).finish()
    }
}

/// What the control handle of every protocol can do. The generated ones dereference to this.
#[derive(Clone)]
pub struct ControlHandle(Rc<Link>);

impl ControlHandle {
    /// Closes the channel now, whoever else holds it.
    pub fn shutdown(&self) {
        self.0.close(self.0.closed_with(Status::PEER_CLOSED));
    }

    /// Tells the client why, and closes the channel.
    pub fn shutdown_with_epitaph(&self, status: Status) {
        // If the epitaph cannot be sent, the client still sees the channel close.
        let _ = self.send(Method::EPITAPH, Body::epitaph(status));
        self.shutdown();
    }

    /// Waits until either side has closed the channel.
    pub async fn on_closed(&self) {
        poll_fn(|context| self.0.poll_closed(context)).await;
    }

    /// Whether the channel was shut down, or the stream has found that the client is gone.
    pub fn is_closed(&self) -> bool {
        self.0.is_closed()
    }

    #[doc(hidden)]
    pub fn send(&self, event: Method, body: Body) -> Fallible<()> {
        self.write(0, event, body)
    }

    #[doc(hidden)]
    pub fn accept_one_way(&self, message: &Message) -> Fallible<Self> {
        if message.txid == 0 { Ok(self.clone()) } else { Err(Error::WrongMethodKind) }
    }

    #[doc(hidden)]
    pub fn accept_two_way(&self, message: &Message, method: Method) -> Fallible<Responder> {
        match message.txid {
            0 => Err(Error::WrongMethodKind),
            txid => Ok(Responder { control: self.clone(), txid, method, has_answered: false }),
        }
    }

    #[doc(hidden)]
    pub fn accept_unknown(&self, mut message: Message) -> Fallible<()> {
        message.close_handles();
        match message.txid {
            _ if !self.0.protocol.openness.tolerates(&message) => {
                Err(Error::UnknownOrdinal { ordinal: message.ordinal() })
            }
            0 => Ok(()),
            txid => self.write(txid, message.method, Body::unknown_method()),
        }
    }

    fn write(&self, txid: u32, method: Method, body: Body) -> Fallible<()> {
        match self.0.write(txid, method, body) {
            Err(Error::Closed { .. }) => Ok(()),
            outcome => outcome,
        }
    }
}

impl fmt::Debug for ControlHandle {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.0.protocol.name)
    }
}

/// What a generated responder wraps.
#[derive(Debug)]
pub struct Responder {
    pub control: ControlHandle,
    txid: u32,
    method: Method,
    has_answered: bool,
}

impl Responder {
    pub fn send(mut self, body: Body) -> Fallible<()> {
        self.control.write(self.txid, self.method, body)?;
        self.has_answered = true;
        Ok(())
    }
}

/// Without this the client would wait for ever.
impl Drop for Responder {
    fn drop(&mut self) {
        if !self.has_answered {
            self.control.shutdown();
        }
    }
}
