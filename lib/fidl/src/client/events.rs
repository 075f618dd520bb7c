//! Events, from their arrival until a stream yields them.

use alloc::collections::VecDeque;
use core::future::poll_fn;
use core::marker::PhantomData;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use cerise_zx::Status;
use futures::stream::{FusedStream, Stream};

use super::Client;
use crate::message::{Fallible, Message};
use crate::{Error, Protocol};

/// How much a server can make its client hold by sending events in front of a reply.
const MAX_QUEUED_BYTES: usize = 1 << 20;

#[derive(Default)]
pub(super) struct EventQueue {
    messages: VecDeque<Message>,
    bytes: usize,
    streams: usize,
}

impl EventQueue {
    /// When the queue is full, a client that listens must not miss events unawares, and one that
    /// does not listen must not fail because of them.
    pub fn push(&mut self, message: Message) -> Fallible<()> {
        while self.bytes + message.bytes.len() > MAX_QUEUED_BYTES {
            if self.streams > 0 || self.pop().is_none() {
                return Err(Error::TooManyEvents);
            }
        }
        self.bytes += message.bytes.len();
        self.messages.push_back(message);
        Ok(())
    }

    fn pop(&mut self) -> Option<Message> {
        self.messages.pop_front().inspect(|message| self.bytes -= message.bytes.len())
    }
}

/// The events of a connection. It ends when the server closes, after an error for any epitaph
/// other than `OK`.
pub struct EventStream<P> {
    client: Client,
    has_ended: bool,
    protocol: PhantomData<fn() -> P>,
}

impl Client {
    pub fn event_stream<P>(&self) -> EventStream<P> {
        self.0.events.borrow_mut().streams += 1;
        EventStream { client: self.clone(), has_ended: false, protocol: PhantomData }
    }

    fn poll_event(&self, context: &Context) -> Poll<Fallible<Message>> {
        self.0.poll_until(context, || self.0.events.borrow_mut().pop())
    }
}

impl<P: Protocol> EventStream<P> {
    #[expect(
        clippy::should_implement_trait,
        reason = "this is `StreamExt::next`, without the import"
    )]
    pub fn next(&mut self) -> impl Future<Output = Option<Result<P::Event, Error>>> + Unpin {
        poll_fn(|context| Pin::new(&mut *self).poll_next(context))
    }
}

impl<P: Protocol> Stream for EventStream<P> {
    type Item = Result<P::Event, Error>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Self::Item>> {
        if self.has_ended {
            return Poll::Ready(None);
        }
        let event = ready!(self.client.poll_event(context)).and_then(P::decode_event);
        if let Err(error) = event {
            self.client.0.link.close(error);
            self.has_ended = true;
        }
        Poll::Ready(match event {
            Err(Error::Closed { status: Status::PEER_CLOSED | Status::OK, .. }) => None,
            event => Some(event),
        })
    }
}

impl<P: Protocol> FusedStream for EventStream<P> {
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}

impl<P> Drop for EventStream<P> {
    fn drop(&mut self) {
        self.client.0.events.borrow_mut().streams -= 1;
    }
}
