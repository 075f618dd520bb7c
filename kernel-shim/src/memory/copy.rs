//! Copies to and from a process's memory. The kernel never follows a program's pointer: it looks
//! up each page, so a bad address is an error and not a fault.

use alloc::vec::Vec;

use cerise_abi::{PAGE_BYTES, Protection, Status};

use super::{AddressSpace, Vmo};
use crate::machine::Page;

static ZEROES: [u8; PAGE_BYTES as usize] = [0; _];

/// A range of addresses that a program named. It proves only that the range does not wrap.
#[derive(Clone, Copy)]
pub struct UserBuffer {
    address: u64,
    length: usize,
}

impl UserBuffer {
    pub fn new(address: u64, length: u64) -> Result<Self, Status> {
        address.checked_add(length).ok_or(Status::INVALID_ARGS)?;
        Ok(Self { address, length: length as usize })
    }

    pub fn length(self) -> usize {
        self.length
    }

    pub fn at_most(self, max_bytes: usize) -> Result<Self, Status> {
        if self.length <= max_bytes { Ok(self) } else { Err(Status::OUT_OF_RANGE) }
    }

    pub fn prefix(self, length: usize) -> Result<Self, Status> {
        if length <= self.length {
            Ok(Self { length, ..self })
        } else {
            Err(Status::BUFFER_TOO_SMALL)
        }
    }

    /// Cuts the buffer where it crosses a page, and where as many bytes from `other` would.
    fn pieces(self, other: u64) -> impl Iterator<Item = Piece> {
        let mut done = 0;
        core::iter::from_fn(move || {
            let (address, other) = (self.address + done as u64, other + done as u64);
            let room = PAGE_BYTES as usize - within_page(address).max(within_page(other));
            let piece = Piece { address, other, start: done, length: room.min(self.length - done) };
            done += piece.length;
            (piece.length > 0).then_some(piece)
        })
    }
}

struct Piece {
    address: u64,
    other: u64,
    start: usize,
    length: usize,
}

fn within_page(position: u64) -> usize {
    (position % PAGE_BYTES) as usize
}

impl AddressSpace {
    /// The caller has bounded the length.
    pub fn read(&mut self, buffer: UserBuffer) -> Result<Vec<u8>, Status> {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(buffer.length).map_err(|_| Status::NO_MEMORY)?;
        for piece in buffer.pieces(buffer.address) {
            let page = self.touch(piece.address, Protection::READ)?;
            page.append_to(&mut bytes, within_page(piece.address), piece.length)?;
        }
        Ok(bytes)
    }

    /// Makes sure that a write will succeed, before something is done that cannot be undone.
    pub fn prepare_write(&mut self, buffer: UserBuffer) -> Result<(), Status> {
        let mut pieces = buffer.pieces(buffer.address);
        pieces.try_for_each(|piece| self.touch(piece.address, Protection::WRITE).map(drop))
    }

    /// Writes `bytes` at the start of `buffer`.
    pub fn write(&mut self, buffer: UserBuffer, bytes: &[u8]) -> Result<(), Status> {
        for piece in buffer.prefix(bytes.len())?.pieces(buffer.address) {
            let part =
                bytes.get(piece.start..piece.start + piece.length).ok_or(Status::INTERNAL)?;
            self.touch(piece.address, Protection::WRITE)?
                .write(within_page(piece.address), part)?;
        }
        Ok(())
    }

    pub fn copy_from_vmo(&mut self, to: UserBuffer, vmo: &Vmo, offset: u64) -> Result<(), Status> {
        vmo.check_range(offset, to.length as u64)?;
        for Piece { address, other, length, .. } in to.pieces(offset) {
            let (page, at) = (self.touch(address, Protection::WRITE)?, within_page(address));
            match vmo.existing_page(other) {
                Some(source) => Page::copy((&source, within_page(other)), (&page, at), length)?,
                None => page.write(at, ZEROES.get(..length).ok_or(Status::INTERNAL)?)?,
            }
        }
        Ok(())
    }

    pub fn copy_to_vmo(&mut self, from: UserBuffer, vmo: &Vmo, offset: u64) -> Result<(), Status> {
        vmo.check_range(offset, from.length as u64)?;
        for Piece { address, other, length, .. } in from.pieces(offset) {
            let (source, target) = (self.touch(address, Protection::READ)?, vmo.page(other, None)?);
            Page::copy((&source, within_page(address)), (&target, within_page(other)), length)?;
        }
        Ok(())
    }
}
