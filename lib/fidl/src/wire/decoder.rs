//! Reads values back, trusting nothing. An object's bytes are claimed before anything is allocated
//! for it, and every handle that is not returned in a value is closed.

use alloc::vec::{IntoIter, Vec};

use cerise_zx::ReceivedHandle;

use super::{
    ALIGNMENT, Coded, ENVELOPE_BYTES, INLINED_FLAG, MAX_DEPTH, MAX_INLINED_BYTES, PRESENT, Wire,
};
use crate::WireError;

pub struct Decoder<'a> {
    bytes: &'a [u8],
    handles: IntoIter<ReceivedHandle>,
    /// Where the next object starts.
    next: usize,
    depth: usize,
}

/// What an envelope that is present says of its content, and where that content began.
struct Envelope {
    /// `None` if the content is inlined.
    bytes: Option<usize>,
    handles: usize,
    next_before: usize,
    handles_before: usize,
}

impl<'a> Decoder<'a> {
    /// Starts on a body whose primary object, at offset 0, has `size` bytes.
    pub(crate) fn new(bytes: &'a [u8], handles: Vec<ReceivedHandle>, size: usize) -> Coded<Self> {
        let mut decoder = Self { bytes, handles: handles.into_iter(), next: 0, depth: 0 };
        decoder.claim(size)?;
        Ok(decoder)
    }

    pub(crate) fn finish(self) -> Coded<()> {
        require(self.next == self.bytes.len(), WireError::TooManyBytes)?;
        require(self.handles.len() == 0, WireError::TooManyHandles)
    }

    pub fn get<W: Wire>(&mut self, at: usize) -> Coded<W::Owned> {
        W::decode(self, at)
    }

    /// Decodes a value that is followed by padding up to `end`.
    pub fn field<W: Wire>(&mut self, at: usize, end: usize) -> Coded<W::Owned> {
        self.padding(at + W::SIZE, end)?;
        W::decode(self, at)
    }

    /// Returns the ordinal and offset of each envelope.
    pub fn enter_table(
        &mut self,
        at: usize,
    ) -> Coded<impl Iterator<Item = (usize, usize)> + use<>> {
        let (first, count) = self.enter_sequence(at, ENVELOPE_BYTES, u32::MAX)?;
        Ok((0..count).map(move |index| (index + 1, first + index * ENVELOPE_BYTES)))
    }

    /// Ends the object that was entered last.
    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    /// Decodes the envelope at `at`.
    pub fn member<W: Wire>(&mut self, at: usize) -> Coded<Option<W::Owned>> {
        let Some(envelope) = self.envelope(at)? else { return Ok(None) };
        let content_at = self.enter_envelope(&envelope, at, W::SIZE)?;
        let value = W::decode(self, content_at)?;
        self.leave_envelope(&envelope).map(|()| Some(value))
    }

    /// Passes over an envelope of unknown type, closing its handles.
    pub fn skip_member(&mut self, at: usize) -> Coded<()> {
        let Some(envelope) = self.envelope(at)? else { return Ok(()) };
        if let Some(bytes) = envelope.bytes {
            self.enter(bytes)?;
            self.leave();
        }
        (0..envelope.handles).try_for_each(|_| self.take_handle().map(drop))
    }

    /// The ordinal of the union at `at`.
    pub fn ordinal(&mut self, at: usize) -> Coded<u64> {
        match (self.get::<u64>(at)?, self.get::<u64>(at + 8)?) {
            (_, 0) => Err(WireError::Absent),
            (0, _) => Err(WireError::AbsentWithContent),
            (ordinal, _) => Ok(ordinal),
        }
    }

    pub fn variant<W: Wire>(&mut self, at: usize) -> Coded<W::Owned> {
        self.member::<W>(at + 8)?.ok_or(WireError::Absent)
    }

    pub fn skip_variant(&mut self, at: usize) -> Coded<()> {
        self.skip_member(at + 8)
    }

    /// Checks the count and presence at `at`. Returns the elements' offset and their count.
    pub(super) fn enter_sequence(
        &mut self,
        at: usize,
        stride: usize,
        bound: u32,
    ) -> Coded<(usize, usize)> {
        let count = match (self.get::<u64>(at)?, self.get::<u64>(at + 8)?) {
            (count, PRESENT) if count <= bound.into() => count as usize,
            (_, PRESENT) => return Err(WireError::TooLong { bound }),
            (0, 0) => return Err(WireError::Absent),
            (_, 0) => return Err(WireError::AbsentWithContent),
            _ => return Err(WireError::Presence),
        };
        Ok((self.enter(count.saturating_mul(stride))?, count))
    }

    /// Claims the next out-of-line object, and returns its offset.
    pub(super) fn enter(&mut self, size: usize) -> Coded<usize> {
        self.depth += 1;
        require(size == 0 || self.depth <= MAX_DEPTH, WireError::TooDeep)?;
        self.claim(size)
    }

    fn claim(&mut self, size: usize) -> Coded<usize> {
        let at = self.next;
        let end = at + self.read(at, size)?.len();
        self.next = end.next_multiple_of(ALIGNMENT);
        self.padding(end, self.next).map(|()| at)
    }

    pub(super) fn read(&self, at: usize, size: usize) -> Coded<&'a [u8]> {
        self.bytes.get(at..).and_then(|rest| rest.get(..size)).ok_or(WireError::TooFewBytes)
    }

    pub(super) fn is_zero(&self, at: usize, size: usize) -> Coded<bool> {
        Ok(self.read(at, size)?.iter().all(|&byte| byte == 0))
    }

    pub(super) fn padding(&self, start: usize, end: usize) -> Coded<()> {
        require(self.is_zero(start, end - start)?, WireError::Padding)
    }

    pub(super) fn take_handle(&mut self) -> Coded<ReceivedHandle> {
        self.handles.next().ok_or(WireError::TooFewHandles)
    }

    fn envelope(&mut self, at: usize) -> Coded<Option<Envelope>> {
        let (size, handles) = (self.get::<u32>(at)? as usize, self.get::<u16>(at + 4)?.into());
        let bytes = match self.get::<u16>(at + 6)? {
            INLINED_FLAG => None,
            0 if size == 0 && handles == 0 => return Ok(None),
            0 if size.is_multiple_of(ALIGNMENT) => Some(size),
            0 => return Err(WireError::EnvelopeBytes),
            _ => return Err(WireError::EnvelopeFlags),
        };
        Ok(Some(Envelope {
            bytes,
            handles,
            next_before: self.next,
            handles_before: self.handles.len(),
        }))
    }

    fn enter_envelope(&mut self, envelope: &Envelope, at: usize, size: usize) -> Coded<usize> {
        match (envelope.bytes, size <= MAX_INLINED_BYTES) {
            (None, true) => self.padding(at + size, at + MAX_INLINED_BYTES).map(|()| at),
            (Some(_), false) => self.enter(size),
            _ => Err(WireError::EnvelopeFlags),
        }
    }

    fn leave_envelope(&mut self, envelope: &Envelope) -> Coded<()> {
        if let Some(bytes) = envelope.bytes {
            self.leave();
            require(self.next - envelope.next_before == bytes, WireError::EnvelopeBytes)?;
        }
        let handles = envelope.handles_before - self.handles.len();
        require(handles == envelope.handles, WireError::EnvelopeHandles)
    }
}

fn require(rule: bool, broken: WireError) -> Coded<()> {
    if rule { Ok(()) } else { Err(broken) }
}
