//! Turns a patch that arrives in pieces into its content, holding one segment at most.

use alloc::boxed::Box;
use alloc::vec::Vec;

use ruzstd::decoding::FrameDecoder;
use zerocopy::FromBytes;

use crate::PatchError::{self, Malformed};
use crate::format::{Header, MAX_SEGMENT_BYTES, PATCH_MAGIC, SegmentHeader, Streams};

/// The most that one call hands out.
const PIECE_BYTES: usize = 128 << 10;

/// The content that a whole patch makes of `base`, unless it is longer than `max_bytes`.
pub fn apply(base: &[u8], mut patch: &[u8], max_bytes: u64) -> Result<Vec<u8>, PatchError> {
    let (mut applier, mut content) = (Applier::new(base.len() as u64), Vec::new());
    let mut read = |offset: u64, buffer: &mut [u8]| {
        let range = offset as usize..offset as usize + buffer.len();
        base.get(range).map(|bytes| buffer.copy_from_slice(bytes)).ok_or(PatchError::OutsideBase)
    };
    while !patch.is_empty() || applier.has_output() {
        content.extend_from_slice(applier.advance(&mut patch, &mut read)?);
        if applier.content_bytes().is_some_and(|size| size > max_bytes) {
            return Err(Malformed("its content is too large"));
        }
    }
    applier.is_finished().then_some(content).ok_or(Malformed("it ends early"))
}

/// After an error it is of no further use.
pub struct Applier {
    stage: Stage,
    content_bytes: Option<u64>,
    /// The header or frames that have arrived in part.
    gathered: Vec<u8>,
    zstd: Box<FrameDecoder>,
    machine: Machine,
    piece: Vec<u8>,
}

#[derive(Clone, Copy)]
enum Stage {
    Header,
    SegmentHeader,
    Frames { sizes: SegmentHeader, packed_bytes: usize },
    Running,
}

/// Carries out the steps of a segment.
#[derive(Default)]
struct Machine {
    streams: Streams<Stream>,
    base_bytes: u64,
    base_offset: u64,
    /// Content that no step has claimed yet.
    unclaimed_bytes: u64,
    /// What is left of the current step.
    literal_bytes: u64,
    copy_bytes: u64,
    /// Copied bytes until the next correction, if the segment has another.
    gap: Option<u64>,
}

#[derive(Default)]
struct Stream {
    bytes: Vec<u8>,
    position: usize,
}

impl Applier {
    pub fn new(base_bytes: u64) -> Self {
        let mut zstd = Box::new(FrameDecoder::new());
        zstd.set_max_window_size(MAX_SEGMENT_BYTES as u64);
        let machine = Machine { base_bytes, ..Machine::default() };
        let (gathered, piece) = Default::default();
        Self { stage: Stage::Header, content_bytes: None, gathered, zstd, machine, piece }
    }

    /// The length of the content. It is known before any content is handed out.
    pub fn content_bytes(&self) -> Option<u64> {
        self.content_bytes
    }

    /// There is content to be had without more input.
    pub fn has_output(&self) -> bool {
        matches!(self.stage, Stage::Running)
    }

    pub fn is_finished(&self) -> bool {
        matches!(self.stage, Stage::SegmentHeader) && self.machine.unclaimed_bytes == 0
    }

    /// Takes bytes off the front of `input`, or returns the next piece of content. Call it while
    /// there is input or [output](Self::has_output). `read_base` fills a buffer from an offset,
    /// and is asked for nothing outside the base.
    pub fn advance<E: From<PatchError>>(
        &mut self,
        input: &mut &[u8],
        read_base: &mut impl FnMut(u64, &mut [u8]) -> Result<(), E>,
    ) -> Result<&[u8], E> {
        match self.stage {
            Stage::Running => {
                self.piece.resize(PIECE_BYTES, 0);
                let length = self.machine.fill(&mut self.piece, read_base)?;
                if length < PIECE_BYTES {
                    self.machine.check_spent()?;
                    self.stage = Stage::SegmentHeader;
                }
                return Ok(self.piece.split_at(length).0);
            }
            _ if input.is_empty() => {}
            _ if self.is_finished() => return Err(Malformed("bytes follow its end").into()),
            _ => self.take_in(input)?,
        }
        Ok(&[])
    }

    fn take_in(&mut self, input: &mut &[u8]) -> Result<(), PatchError> {
        let wanted = match self.stage {
            Stage::Header => size_of::<Header>(),
            Stage::Frames { packed_bytes, .. } => packed_bytes,
            _ => size_of::<SegmentHeader>(),
        };
        let (taken, rest) = input.split_at(input.len().min(wanted - self.gathered.len()));
        self.gathered.extend_from_slice(taken);
        *input = rest;
        if self.gathered.len() < wanted {
            return Ok(());
        }
        self.stage = match self.stage {
            Stage::Header => {
                let content_bytes = Header::parse(PATCH_MAGIC, &self.gathered)?.0.count.get();
                self.content_bytes = Some(content_bytes);
                self.machine.unclaimed_bytes = content_bytes;
                Stage::SegmentHeader
            }
            Stage::Frames { sizes, .. } => self.unpack(sizes).map(|()| Stage::Running)?,
            _ => frames_after(&self.gathered)?,
        };
        self.gathered.clear();
        Ok(())
    }

    fn unpack(&mut self, sizes: SegmentHeader) -> Result<(), PatchError> {
        let mut frames = self.gathered.as_slice();
        // Kept buffers would each grow to the size of a whole segment.
        self.machine.streams = Streams::default();
        for (Stream { bytes, .. }, size) in self.machine.streams.each().into_iter().zip(sizes) {
            let frame;
            (frame, frames) = frames.split_at(size.packed_bytes.get() as usize);
            bytes.resize(size.unpacked_bytes.get() as usize, 0);
            if self.zstd.decode_all(frame, bytes).ok() != Some(bytes.len()) {
                return Err(Malformed("a stream does not unpack to its stated length"));
            }
        }
        self.machine.next_gap()
    }
}

fn frames_after(header: &[u8]) -> Result<Stage, PatchError> {
    let sizes = SegmentHeader::read_from_bytes(header).or(Err(Malformed("it ends early")))?;
    let packed: u64 = sizes.iter().map(|size| u64::from(size.packed_bytes.get())).sum();
    let unpacked: u64 = sizes.iter().map(|size| u64::from(size.unpacked_bytes.get())).sum();
    let [steps, ..] = sizes;
    if packed.max(unpacked) > MAX_SEGMENT_BYTES as u64 {
        Err(Malformed("a segment is larger than 1 MiB"))
    } else if steps.packed_bytes == 0 || steps.unpacked_bytes == 0 {
        Err(Malformed("a segment has no steps"))
    } else {
        Ok(Stage::Frames { sizes, packed_bytes: packed as usize })
    }
}

impl Machine {
    /// Only the end of the segment leaves part of `piece` unfilled.
    fn fill<E: From<PatchError>>(
        &mut self,
        piece: &mut [u8],
        read_base: &mut impl FnMut(u64, &mut [u8]) -> Result<(), E>,
    ) -> Result<usize, E> {
        let mut filled = 0;
        while let room @ [_, ..] = piece.split_at_mut(filled).1 {
            let claim = |left: &mut u64| {
                let length = (*left).min(room.len() as u64);
                *left -= length;
                length as usize
            };
            if self.literal_bytes > 0 {
                let length = claim(&mut self.literal_bytes);
                room.split_at_mut(length).0.copy_from_slice(self.streams.literals.take(length)?);
                filled += length;
            } else if self.copy_bytes > 0 {
                let length = claim(&mut self.copy_bytes);
                let copied = room.split_at_mut(length).0;
                read_base(self.base_offset, copied)?;
                self.correct(copied)?;
                self.base_offset += length as u64;
                filled += length;
            } else if self.streams.steps.is_spent() {
                break;
            } else {
                self.next_step()?;
            }
        }
        Ok(filled)
    }

    fn next_step(&mut self) -> Result<(), PatchError> {
        let steps = &mut self.streams.steps;
        let (literal_bytes, seek, copy_bytes) = (steps.number()?, steps.number()?, steps.number()?);
        let claimed = literal_bytes.checked_add(copy_bytes).filter(|&claimed| claimed > 0);
        let unclaimed = claimed.and_then(|claimed| self.unclaimed_bytes.checked_sub(claimed));
        self.unclaimed_bytes = unclaimed.ok_or(Malformed("a step is empty, or passes the end"))?;
        // The lowest bit of a move is its sign.
        let start = self.base_offset.checked_add_signed((seek >> 1) as i64 ^ -((seek & 1) as i64));
        let fits =
            |start: &u64| start.checked_add(copy_bytes).is_some_and(|end| end <= self.base_bytes);
        self.base_offset = start.filter(fits).ok_or(PatchError::OutsideBase)?;
        (self.literal_bytes, self.copy_bytes) = (literal_bytes, copy_bytes);
        Ok(())
    }

    /// The hot loop: a recompiled program has a correction in every few dozen bytes.
    fn correct(&mut self, copied: &mut [u8]) -> Result<(), PatchError> {
        let Some(mut at) = self.gap else { return Ok(()) };
        let Streams { gaps, corrections, .. } = &mut self.streams;
        while let Some(byte) = copied.get_mut(at as usize) {
            *byte = byte.wrapping_add(corrections.byte()?);
            if gaps.is_spent() {
                self.gap = None;
                return Ok(());
            }
            at = (at + 1).saturating_add(gaps.number()?);
        }
        self.gap = Some(at - copied.len() as u64);
        Ok(())
    }

    fn next_gap(&mut self) -> Result<(), PatchError> {
        let gaps = &mut self.streams.gaps;
        self.gap = (!gaps.is_spent()).then(|| gaps.number()).transpose()?;
        Ok(())
    }

    fn check_spent(&mut self) -> Result<(), PatchError> {
        let is_spent = self.gap.is_none() && self.streams.each().iter().all(|it| it.is_spent());
        is_spent.then_some(()).ok_or(Malformed("a stream is longer than its steps need"))
    }
}

impl Stream {
    const SHORT: PatchError = Malformed("a stream is shorter than its steps need");

    fn is_spent(&self) -> bool {
        self.position == self.bytes.len()
    }

    fn take(&mut self, length: usize) -> Result<&[u8], PatchError> {
        let taken = self.bytes.get(self.position..self.position + length).ok_or(Self::SHORT)?;
        self.position += length;
        Ok(taken)
    }

    #[inline(always)]
    fn byte(&mut self) -> Result<u8, PatchError> {
        let byte = *self.bytes.get(self.position).ok_or(Self::SHORT)?;
        self.position += 1;
        Ok(byte)
    }

    /// LEB128, of at most 63 bits.
    #[inline(always)]
    fn number(&mut self) -> Result<u64, PatchError> {
        let (mut number, mut shift) = (0, 0);
        while shift < 63 {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
            shift += 7;
        }
        Err(Malformed("a number is too long"))
    }
}
