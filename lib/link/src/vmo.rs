//! Memory objects cross as copies, in pieces, ahead of the message that holds them.

use alloc::collections::VecDeque;
use alloc::vec;

use cerise_zx::{Handle, Status, Vmo, limits};

use crate::Error;
use crate::frame::Frame;

/// The most that the memory objects of one message may hold together.
pub const MAX_VMO_BYTES: u64 = 32 << 20;
const PIECE_BYTES: u64 = 16 * 1024;

pub(crate) struct OutgoingVmo {
    vmo: Vmo,
    size_bytes: u64,
    /// `None` until the size has been announced.
    sent_bytes: Option<u64>,
}

impl OutgoingVmo {
    pub fn new(vmo: Vmo) -> Result<Self, Status> {
        let size_bytes = vmo.size()?;
        // Finds a missing right while the message can still be refused.
        vmo.read(&mut vec![0; size_bytes.min(1) as usize], 0)?;
        Ok(Self { vmo, size_bytes, sent_bytes: None })
    }

    pub fn size_bytes(&self) -> u64 {
        self.size_bytes
    }

    /// A read that fails ends the copy early, and the other side refuses it.
    pub fn next_frame(&mut self) -> Option<Frame> {
        let Some(offset) = self.sent_bytes else {
            self.sent_bytes = Some(0);
            return Some(Frame::VmoStart { size_bytes: self.size_bytes });
        };
        let mut piece = vec![0; (self.size_bytes - offset).min(PIECE_BYTES) as usize];
        self.vmo.read(&mut piece, offset).ok()?;
        self.sent_bytes = Some(offset + piece.len() as u64);
        (!piece.is_empty()).then_some(Frame::VmoBytes(piece))
    }
}

/// The copies that wait for their message.
#[derive(Default)]
pub(crate) struct IncomingVmos(VecDeque<IncomingVmo>);

struct IncomingVmo {
    vmo: Vmo,
    size_bytes: u64,
    received_bytes: u64,
}

impl IncomingVmos {
    pub fn start(&mut self, size_bytes: u64) -> Result<(), Error> {
        let held_bytes: u64 = self.0.iter().map(|held| held.size_bytes).sum();
        if size_bytes > MAX_VMO_BYTES - held_bytes || self.0.len() == limits::MESSAGE_HANDLES {
            return Err(Error::Violation("more memory than one message may hold"));
        }
        self.0.push_back(IncomingVmo {
            vmo: Vmo::create(size_bytes)?,
            size_bytes,
            received_bytes: 0,
        });
        Ok(())
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let count = bytes.len() as u64;
        let newest = self.0.back_mut().filter(|to| count <= to.size_bytes - to.received_bytes);
        let newest = newest.ok_or(Error::Violation("more of a memory object than it announced"))?;
        newest.vmo.write(bytes, newest.received_bytes)?;
        newest.received_bytes += count;
        Ok(())
    }

    pub fn claim(&mut self) -> Result<Handle, Error> {
        let oldest = self.0.pop_front().filter(|copy| copy.received_bytes == copy.size_bytes);
        Ok(oldest.ok_or(Error::Violation("a message ahead of its memory object"))?.vmo.into())
    }
}
