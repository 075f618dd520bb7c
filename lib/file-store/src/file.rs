//! A file's content, in chunks that are replaced and never overwritten.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::RefCell;
use core::ops::Range;

use cerise_block::GrowableDevice;
use cerise_ledger::{Allocation, BLOCK_BYTES, Ledger};

use crate::budget::{Budget, Share};
use crate::{FileError, MAX_FILE_BYTES, records};

pub(crate) const CHUNK_BYTES: usize = 32 << 10;
const CHUNK: u64 = CHUNK_BYTES as u64;

/// A handle to a file. It keeps working after the file loses its name.
#[derive(Clone, Debug, Default)]
pub struct File(pub(crate) Rc<RefCell<Content>>);

#[derive(Debug, Default)]
pub(crate) struct Content {
    pub size_bytes: u64,
    /// Whatever no chunk covers reads as zeros.
    pub chunks: BTreeMap<u32, Chunk>,
}

#[derive(Debug)]
pub(crate) struct Chunk {
    /// How much of the blocks is content. Truncating only lowers this, and so needs no space.
    pub valid_bytes: usize,
    pub blocks: Rc<Blocks>,
}

#[derive(Debug)]
pub(crate) struct Blocks {
    pub allocation: Allocation,
    pub checksum: u32,
    pub _share: Share,
}

impl File {
    pub fn size_bytes(&self) -> u64 {
        self.0.borrow().size_bytes
    }
}

impl Content {
    pub fn read<D: GrowableDevice>(
        &self,
        ledger: &mut Ledger<D>,
        offset: u64,
        length: usize,
    ) -> Result<Vec<u8>, FileError> {
        let length = self.size_bytes.saturating_sub(offset).min(length as u64);
        let mut bytes = Vec::new();
        for (index, within) in pieces(offset, length) {
            let mut chunk = self.load(ledger, index)?;
            chunk.resize(within.end, 0);
            bytes.extend_from_slice(chunk.split_at(within.start).1);
        }
        Ok(bytes)
    }

    /// Writes all of `data` or none of it.
    pub fn write<D: GrowableDevice>(
        &mut self,
        (ledger, budget): (&mut Ledger<D>, &Budget),
        offset: u64,
        mut data: &[u8],
    ) -> Result<(), FileError> {
        let end = offset.checked_add(data.len() as u64).filter(|&end| end <= MAX_FILE_BYTES);
        let end = end.ok_or(FileError::FileTooBig)?;
        let mut written = Vec::new();
        for (index, within) in pieces(offset, data.len() as u64) {
            let (piece, rest) = data.split_at(within.len());
            data = rest;
            let old_bytes = self.chunks.get(&index).map_or(0, |chunk| chunk.valid_bytes);
            let keeps_old_bytes = within.start > 0 || within.end < old_bytes;
            let mut bytes = if keeps_old_bytes { self.load(ledger, index)? } else { Vec::new() };
            let valid_bytes = old_bytes.max(within.end);
            bytes.resize(valid_bytes.next_multiple_of(BLOCK_BYTES), 0);
            bytes.split_at_mut(within.end).0.split_at_mut(within.start).1.copy_from_slice(piece);

            let allocation = ledger.allocate(bytes.len() as u64)?;
            let _share = budget.take(records::chunk_bytes(&allocation))?;
            ledger.write(&allocation, 0, &bytes)?;
            let blocks = Rc::new(Blocks { allocation, checksum: crc32fast::hash(&bytes), _share });
            written.push((index, Chunk { valid_bytes, blocks }));
        }
        if !written.is_empty() {
            self.size_bytes = self.size_bytes.max(end);
        }
        self.chunks.extend(written);
        Ok(())
    }

    pub fn resize(&mut self, size_bytes: u64) -> Result<(), FileError> {
        if size_bytes > MAX_FILE_BYTES {
            return Err(FileError::FileTooBig);
        }
        self.size_bytes = size_bytes;
        self.chunks.retain(|&index, chunk| {
            let room = size_bytes.saturating_sub(u64::from(index) * CHUNK);
            chunk.valid_bytes = room.min(chunk.valid_bytes as u64) as usize;
            chunk.valid_bytes > 0
        });
        Ok(())
    }

    fn load<D: GrowableDevice>(
        &self,
        ledger: &mut Ledger<D>,
        index: u32,
    ) -> Result<Vec<u8>, FileError> {
        let Some(Chunk { valid_bytes, blocks }) = self.chunks.get(&index) else {
            return Ok(Vec::new());
        };
        let mut bytes = alloc::vec![0; blocks.allocation.size_bytes() as usize];
        ledger.read(&blocks.allocation, 0, &mut bytes)?;
        if crc32fast::hash(&bytes) != blocks.checksum {
            return Err(FileError::Corrupt { offset: u64::from(index) * CHUNK });
        }
        bytes.truncate(*valid_bytes);
        Ok(bytes)
    }
}

/// Cuts a range of a file into the chunks that it touches, and its range within each.
fn pieces(offset: u64, length: u64) -> impl Iterator<Item = (u32, Range<usize>)> {
    let end = offset + length;
    let indexes = if length == 0 { 0..0 } else { offset / CHUNK..end.div_ceil(CHUNK) };
    indexes.map(move |index| {
        let start = index * CHUNK;
        (index as u32, offset.saturating_sub(start) as usize..(end - start).min(CHUNK) as usize)
    })
}
