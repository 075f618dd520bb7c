//! Data of any length: chains of extents, and the strings that blocks share.

use super::Writer;
use crate::Index;
use crate::block::{EXTENT_DATA, Field, STRING_DATA, kind};

impl Writer {
    /// Takes a reference to the block that holds `text`, which is made if there is none.
    pub(super) fn intern(&mut self, text: &str) -> Option<Index> {
        let hash = text.bytes().fold(0x811c_9dc5, |hash: u32, byte| {
            (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193) // FNV-1a
        });
        let first = self.strings.partition_point(|&(own, _)| own < hash);
        let mut place = first;
        while let Some(&(_, string)) = self.strings.get(place).filter(|(own, _)| *own == hash) {
            if self.holds(string, text.as_bytes()) {
                self.count(string, Field::REFERENCES, 1);
                return Some(string);
            }
            place += 1;
        }
        let string = self.chain(kind::STRING, STRING_DATA, text.as_bytes())?;
        self.heap.set(string, Field::LENGTH, text.len() as u64);
        self.heap.set(string, Field::REFERENCES, 1);
        self.strings.insert(first, (hash, string));
        Some(string)
    }

    pub(super) fn release(&mut self, string: Index) {
        if string != Index::NONE && self.count(string, Field::REFERENCES, -1) == 0 {
            self.strings.retain(|&(_, other)| other != string);
            self.free_chain(string);
        }
    }

    /// Stores `data` in a block of `kind` from `start` on, and the rest of it in extents.
    pub(super) fn chain(&mut self, kind: u64, start: usize, data: &[u8]) -> Option<Index> {
        let first = self.heap.allocate(start + data.len(), kind)?;
        let (mut last, mut rest) = (first, self.fill(first, start, data));
        while !rest.is_empty() {
            let Some(extent) = self.heap.allocate(EXTENT_DATA + rest.len(), kind::EXTENT) else {
                self.free_chain(first);
                return None;
            };
            self.heap.set(last, Field::NEXT, extent.into());
            (last, rest) = (extent, self.fill(extent, EXTENT_DATA, rest));
        }
        Some(first)
    }

    pub(super) fn free_chain(&mut self, mut block: Index) {
        while block != Index::NONE {
            let next = self.heap.index(block, Field::NEXT);
            self.heap.free(block);
            block = next;
        }
    }

    /// Gives what did not fit.
    fn fill<'a>(&mut self, block: Index, start: usize, data: &'a [u8]) -> &'a [u8] {
        let room = self.heap.data(block, start);
        let (piece, rest) = data.split_at(data.len().min(room.len()));
        room.split_at_mut(piece.len()).0.copy_from_slice(piece);
        rest
    }

    fn holds(&mut self, string: Index, mut text: &[u8]) -> bool {
        let mut is_equal = self.heap.get(string, Field::LENGTH) == text.len() as u64;
        let (mut block, mut start) = (string, STRING_DATA);
        while is_equal && block != Index::NONE {
            let stored = self.heap.data(block, start);
            let piece;
            (piece, text) = text.split_at(text.len().min(stored.len()));
            is_equal = stored.starts_with(piece);
            (block, start) = (self.heap.index(block, Field::NEXT), EXTENT_DATA);
        }
        is_equal
    }
}
