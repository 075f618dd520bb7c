//! The future of a two-way call.

use alloc::collections::btree_map::Entry;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use super::{Call, Client};
use crate::Error;
use crate::message::{Fallible, Message};

/// The reply to a request that has been sent. Dropping it does not take the request back.
#[must_use = "the request was sent, but only awaiting the reply tells whether it worked"]
pub struct Reply<T> {
    transaction: Transaction,
    decode: fn(Message) -> Fallible<T>,
}

/// The part that is the same for every type of reply.
struct Transaction {
    client: Client,
    /// An error if the request could not be sent, or once the reply is taken.
    txid: Fallible<u32>,
}

impl<T> Reply<T> {
    pub(super) fn new(
        client: Client,
        txid: Fallible<u32>,
        decode: fn(Message) -> Fallible<T>,
    ) -> Self {
        Self { transaction: Transaction { client, txid }, decode }
    }
}

impl<T> Future for Reply<T> {
    type Output = Result<T, Error>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Self::Output> {
        let message = ready!(self.transaction.poll(context))?;
        Poll::Ready((self.decode)(message).inspect_err(|&error| {
            if error != Error::UnknownMethod {
                self.transaction.client.0.link.close(error);
            }
        }))
    }
}

impl Transaction {
    fn poll(&mut self, context: &Context) -> Poll<Fallible<Message>> {
        let (connection, txid) = (&self.client.0, self.txid?);
        let take_answer = || {
            let mut calls = connection.calls.borrow_mut();
            let Call::Answered(_) = calls.get(&txid)? else { return None };
            let Call::Answered(message) = calls.remove(&txid)? else { return None };
            Some(message)
        };
        let message = ready!(connection.poll_until(context, take_answer))?;
        self.txid = Err(Error::UnexpectedReply);
        Poll::Ready(Ok(message))
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        let Ok(txid) = self.txid else { return };
        if let Entry::Occupied(mut call) = self.client.0.calls.borrow_mut().entry(txid) {
            match call.get_mut() {
                Call::Waiting { is_wanted, .. } => *is_wanted = false,
                Call::Answered(_) => drop(call.remove()),
            }
        }
    }
}
