//! Two ends that pass bytes, and refuse a writer that gets too far ahead of its reader.
//!
//! As with a channel, whoever made the socket pays for what waits in both directions.

use alloc::collections::VecDeque;
use alloc::sync::Arc;
use alloc::vec::Vec;

use cerise_abi::{ObjectType, Signals, SocketKind, Status, limits};
use spin::Mutex;

use crate::event::Link;
use crate::{Account, Charge, Header, Object};

const PIECE_OVERHEAD_BYTES: usize = 64;

pub struct Socket {
    header: Header,
    kind: SocketKind,
    peer: Link<Self>,
    inbox: Mutex<Inbox>,
}

#[derive(Default)]
struct Inbox {
    /// One for each write.
    pieces: VecDeque<(Vec<u8>, Charge)>,
    /// How much of a stream's first piece has been read.
    taken_bytes: usize,
    cost_bytes: usize,
}

impl Inbox {
    fn room_bytes(&self) -> usize {
        limits::SOCKET_BACKLOG_BYTES.saturating_sub(self.cost_bytes + PIECE_OVERHEAD_BYTES)
    }

    /// Moves as much of the first piece to `out` as `wanted_bytes` allows.
    fn take(&mut self, out: &mut Vec<u8>, wanted_bytes: usize, kind: SocketKind) {
        let Some((piece, charge)) = self.pieces.front() else { return };
        let rest = piece.get(self.taken_bytes..).unwrap_or_default();
        out.extend_from_slice(rest.get(..wanted_bytes).unwrap_or(rest));
        if kind == SocketKind::Stream && wanted_bytes < rest.len() {
            self.taken_bytes += wanted_bytes;
        } else {
            self.cost_bytes -= charge.bytes();
            self.taken_bytes = 0;
            self.pieces.pop_front();
        }
    }
}

impl Socket {
    pub fn new(kind: SocketKind, account: &Account) -> Result<[Arc<Self>; 2], Status> {
        let ends = Header::new_pair(ObjectType::SOCKET, account)?.map(|header| {
            header.update_signals(Signals::empty(), Signals::WRITABLE);
            Arc::new(Self { header, kind, peer: Link::default(), inbox: Mutex::default() })
        });
        Link::join(&ends, |end| &end.peer);
        Ok(ends)
    }

    /// Queues all of `bytes`, or fails with `SHOULD_WAIT` until `WRITABLE` is raised again.
    pub fn write(&self, bytes: Vec<u8>) -> Result<(), Status> {
        let peer = self.peer.get()?;
        match (bytes.len(), self.kind) {
            (0, SocketKind::Stream) => return Ok(()),
            (0, SocketKind::Datagram) => return Err(Status::INVALID_ARGS),
            (1..=limits::MESSAGE_BYTES, _) => {}
            _ => return Err(Status::OUT_OF_RANGE),
        }
        let mut inbox = peer.inbox.lock();
        if inbox.room_bytes() < bytes.len() {
            return Err(Status::SHOULD_WAIT);
        }
        inbox.pieces.try_reserve(1).map_err(|_| Status::NO_MEMORY)?;
        let charge = self.header.charge_backlog(PIECE_OVERHEAD_BYTES + bytes.len())?;
        inbox.cost_bytes += charge.bytes();
        inbox.pieces.push_back((bytes, charge));
        let is_nearly_full = inbox.room_bytes() < limits::MESSAGE_BYTES;
        drop(inbox);
        if is_nearly_full {
            self.header.update_signals(Signals::WRITABLE, Signals::empty());
        }
        peer.header.update_signals(Signals::empty(), Signals::READABLE);
        Ok(())
    }

    /// How many bytes a read of up to `wanted_bytes` would give at most.
    pub fn peek(&self, wanted_bytes: usize) -> Result<usize, Status> {
        let inbox = self.inbox.lock();
        let why_empty = || self.peer.get().err().unwrap_or(Status::SHOULD_WAIT);
        let (first, _) = inbox.pieces.front().ok_or_else(why_empty)?;
        Ok(wanted_bytes.min(match self.kind {
            SocketKind::Stream => inbox.cost_bytes.min(limits::MESSAGE_BYTES),
            SocketKind::Datagram => first.len(),
        }))
    }

    /// Takes up to `wanted_bytes` of a stream, or one datagram, of which any more is lost.
    pub fn read(&self, wanted_bytes: usize) -> Result<Vec<u8>, Status> {
        let (limit, mut bytes) = (self.peek(wanted_bytes)?, Vec::new());
        bytes.try_reserve_exact(limit).map_err(|_| Status::NO_MEMORY)?;
        let mut inbox = self.inbox.lock();
        inbox.take(&mut bytes, limit, self.kind);
        while bytes.len() < limit && !inbox.pieces.is_empty() {
            let missing_bytes = limit - bytes.len();
            inbox.take(&mut bytes, missing_bytes, self.kind);
        }
        let has_room = inbox.room_bytes() >= limits::MESSAGE_BYTES;
        if inbox.pieces.is_empty() {
            inbox.pieces.shrink_to(4);
            self.header.update_signals(Signals::READABLE, Signals::empty());
        }
        drop(inbox);
        if let (true, Ok(peer)) = (has_room, self.peer.get()) {
            peer.header.update_signals(Signals::empty(), Signals::WRITABLE);
        }
        Ok(bytes)
    }
}

impl Object for Socket {
    fn header(&self) -> &Header {
        &self.header
    }

    fn on_last_handle_closed(&self) {
        self.peer.hang_up();
        *self.inbox.lock() = Inbox::default();
    }

    fn peer(&self) -> Result<Arc<dyn Object>, Status> {
        Ok(self.peer.get()?)
    }
}
