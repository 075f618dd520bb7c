//! Reads the sockets that records come by, each in turns and at a limited rate.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::fmt::Display;

use cerise_log::{DecodeError, Encoder, MAX_RECORD_BYTES, Record, Severity, Value, name};
use cerise_zx::{Signals, Socket, Status, limits, now, spawn, yield_now};
use futures::future::{AbortHandle, Abortable};

use super::Logs;
use super::buffer::RECORD_OVERHEAD_BYTES;
use super::source::Source;
use crate::places::Place;

const TURN_BYTES: usize = 16 << 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Trust {
    OwnRecords,
    /// A record that names a moniker and a URL counts as that component's.
    SpeaksForOthers,
}

struct Feed {
    id: u64,
    socket: Socket,
    source: Rc<Source>,
    trust: Trust,
    task: AbortHandle,
    _place: Place,
}

#[derive(Default)]
pub struct Intake {
    feeds: RefCell<BTreeMap<u64, Rc<Feed>>>,
    next_id: Cell<u64>,
    datagram: RefCell<Vec<u8>>,
}

impl Logs {
    pub fn attach(self: &Rc<Self>, source: &Rc<Source>, socket: Socket, trust: Trust) {
        let Some(_place) = source.sockets.take() else {
            return self.complain(source, "closed a log socket: it has too many");
        };
        let id = self.intake.next_id.replace(self.intake.next_id.get() + 1);
        let (task, registration) = AbortHandle::new_pair();
        let feed = Rc::new(Feed { id, socket, source: source.clone(), trust, task, _place });
        self.intake.feeds.borrow_mut().insert(id, feed.clone());
        let follow = Abortable::new(self.clone().follow(feed), registration);
        spawn(async move { follow.await.unwrap_or_default() });
    }

    /// Reads all that had been written by now, however far ahead of its rate a writer is.
    pub(super) async fn drain_sockets(&self) {
        let ids = Vec::from_iter(self.intake.feeds.borrow().keys().copied());
        for id in ids {
            let Some(feed) = self.intake.feeds.borrow().get(&id).cloned() else { continue };
            if self.read(&feed, limits::SOCKET_BACKLOG_BYTES) > TURN_BYTES {
                yield_now().await;
            }
        }
    }

    /// Adds a warning to the log of a component that breaks the rules.
    pub(super) fn complain(&self, source: &Rc<Source>, message: impl Display) {
        let mut record = Encoder::new(Severity::WARN, now().into_nanos()).message(message);
        record.push_text(name::TAG, &"archivist");
        self.store(source, source, &record.finish(0), 0);
    }

    async fn follow(self: Rc<Self>, feed: Rc<Feed>) {
        while feed.socket.on_signals(Signals::READABLE | Signals::PEER_CLOSED).await.is_ok() {
            feed.source.pace().await;
            self.read(&feed, TURN_BYTES);
            yield_now().await;
        }
        self.close(&feed);
    }

    /// Stops after about `enough_bytes`, and says how many it took.
    fn read(&self, feed: &Feed, enough_bytes: usize) -> usize {
        let mut datagram = self.intake.datagram.borrow_mut();
        // With the spare byte, a datagram that is too long cannot pass for a record.
        datagram.resize(MAX_RECORD_BYTES + 1, 0);
        let mut taken_bytes = 0;
        while taken_bytes < enough_bytes && !feed.task.is_aborted() {
            match feed.socket.read(&mut datagram) {
                Ok(length) => {
                    taken_bytes += length;
                    if let Err(error) = self.take(feed, datagram.get(..length).unwrap_or_default())
                    {
                        self.complain(&feed.source, format_args!("closed a log socket: {error}"));
                        self.close(feed);
                    }
                }
                Err(Status::SHOULD_WAIT) => break,
                Err(_) => self.close(feed),
            }
        }
        taken_bytes
    }

    fn take(&self, feed: &Feed, datagram: &[u8]) -> Result<(), DecodeError> {
        let record = Record::decode(datagram)?;
        let dropped = record.arguments().filter_map(|argument| match argument {
            (name::DROPPED, Value::Unsigned(count)) => Some(count),
            _ => None,
        });
        let dropped = dropped.last().unwrap_or(0);
        match (feed.trust == Trust::SpeaksForOthers).then(|| self.hand_over(&record)).flatten() {
            Some((owner, record)) => self.store(&feed.source, &owner, &record, dropped),
            None => self.store(&feed.source, &feed.source, datagram, dropped),
        }
        Ok(())
    }

    /// The component that a record names, and the record without that name.
    fn hand_over(&self, record: &Record<'_>) -> Option<(Rc<Source>, Vec<u8>)> {
        let mut rest = Encoder::new(record.severity, record.nanoseconds_since_boot);
        let (mut moniker, mut url) = (None, None);
        for argument in record.arguments() {
            match argument {
                (name::MONIKER, Value::Text(text)) => moniker = Some(text),
                (name::URL, Value::Text(text)) => url = Some(text),
                (name, value) => rest.push(name, &value),
            }
        }
        Some((self.source(&moniker?, &url?), rest.finish(0)))
    }

    fn store(&self, writer: &Source, owner: &Rc<Source>, record: &[u8], dropped_before: u64) {
        writer.charge(record.len() + RECORD_OVERHEAD_BYTES);
        self.buffer.update(|buffer| buffer.push(owner, record, dropped_before));
    }

    fn close(&self, feed: &Feed) {
        feed.task.abort();
        self.intake.feeds.borrow_mut().remove(&feed.id);
    }
}
