//! The LZ4 frame around a stream's data. `lz4_flex` decodes its blocks, but needs `std` for frames.

use alloc::vec::Vec;

use embedded_io::Read;
use twox_hash::XxHash32;
use zerocopy::little_endian::U32;

use crate::SparseError::{self, Malformed};
use crate::input::Input;

const MAGIC: u32 = 0x184d_2204;
/// The version, a reserved bit and the dictionary bit, and what they must be.
const FIXED_MASK: u8 = 0b1100_0011;
const FIXED_BITS: u8 = 0b0100_0000;
const INDEPENDENT_BLOCKS: u8 = 1 << 5;
const BLOCK_CHECKSUMS: u8 = 1 << 4;
const CONTENT_SIZE: u8 = 1 << 3;
const CONTENT_CHECKSUM: u8 = 1 << 2;
const STORED_BLOCK: u32 = 1 << 31;
const WINDOW_BYTES: usize = 64 << 10;
const BAD_CHECKSUM: SparseError = Malformed("a checksum of its LZ4 frame is wrong");
const BAD_BLOCK: SparseError = Malformed("a block of its LZ4 frame does not decode");

pub(super) struct Frame<R> {
    stream: R,
    flags: u8,
    max_block_bytes: usize,
    block: Vec<u8>,
    consumed: usize,
    /// What came before the block, which a linked block may refer to.
    window: Vec<u8>,
    content: XxHash32,
}

impl<R: Read> Frame<R> {
    pub fn start(mut stream: R) -> Result<Self, SparseError> {
        let (magic, [flags, sizes]): (U32, [u8; 2]) = (stream.record()?, stream.record()?);
        if magic != MAGIC || flags & FIXED_MASK != FIXED_BITS || sizes & 0b1100_1111 != 0b0100_0000
        {
            return Err(Malformed("its data is not an LZ4 frame without a dictionary"));
        }
        let mut descriptor = alloc::vec![flags, sizes];
        if flags & CONTENT_SIZE != 0 {
            descriptor.extend(stream.record::<[u8; 8]>()?);
        }
        if stream.record::<u8>()? != (XxHash32::oneshot(0, &descriptor) >> 8) as u8 {
            return Err(BAD_CHECKSUM);
        }
        Ok(Self {
            stream,
            flags,
            max_block_bytes: 1 << (8 + 2 * (sizes >> 4)),
            block: Vec::new(),
            consumed: 0,
            window: Vec::new(),
            content: XxHash32::with_seed(0),
        })
    }

    /// Checks that the frame ends here, and its checksum if it has one.
    pub fn finish(mut self) -> Result<(), SparseError> {
        if self.consumed < self.block.len() || self.next_block()? {
            return Err(Malformed("its LZ4 frame holds more than its extents need"));
        }
        if self.flags & CONTENT_CHECKSUM != 0
            && self.stream.record::<U32>()? != self.content.finish_32()
        {
            return Err(BAD_CHECKSUM);
        }
        Ok(())
    }

    /// Says whether there was one.
    fn next_block(&mut self) -> Result<bool, SparseError> {
        let head = self.stream.record::<U32>()?.get();
        let length = (head & !STORED_BLOCK) as usize;
        if head == 0 {
            return Ok(false);
        }
        if length > self.max_block_bytes {
            return Err(BAD_BLOCK);
        }
        let mut packed = alloc::vec![0; length];
        self.stream.fill(&mut packed)?;
        if self.flags & BLOCK_CHECKSUMS != 0
            && self.stream.record::<U32>()? != XxHash32::oneshot(0, &packed)
        {
            return Err(BAD_CHECKSUM);
        }
        if self.flags & INDEPENDENT_BLOCKS == 0 {
            self.window.extend_from_slice(&self.block);
            self.window.drain(..self.window.len().saturating_sub(WINDOW_BYTES));
        }
        if head & STORED_BLOCK != 0 {
            self.block = packed;
        } else {
            self.block.resize(self.max_block_bytes, 0);
            let length =
                lz4_flex::block::decompress_into_with_dict(&packed, &mut self.block, &self.window);
            self.block.truncate(length.map_err(|_| BAD_BLOCK)?);
        }
        core::hash::Hasher::write(&mut self.content, &self.block);
        self.consumed = 0;
        Ok(true)
    }
}

impl<R: Read> Input for Frame<R> {
    fn fill(&mut self, mut buffer: &mut [u8]) -> Result<(), SparseError> {
        while !buffer.is_empty() {
            if self.consumed == self.block.len() && !self.next_block()? {
                return Err(SparseError::FrameTooShort);
            }
            let available = self.block.split_at(self.consumed).1;
            let (piece, rest) = buffer.split_at_mut(buffer.len().min(available.len()));
            piece.copy_from_slice(available.split_at(piece.len()).0);
            self.consumed += piece.len();
            buffer = rest;
        }
        Ok(())
    }
}
