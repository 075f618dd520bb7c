//! Stores a blob that arrives as a patch to some base.

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_block::GrowableDevice;
use cerise_merkle::Hash;
use cerise_patch::{Applier, PatchError};

use crate::blob::{Blob, whole_blocks};
use crate::{BlobStore, BlobWriter, StoreError};

/// A patch reads its base mostly in order, with short visits elsewhere. So a window that
/// continues another is twice as large as that one.
const MIN_WINDOW_BYTES: u64 = 32 << 10;
const MAX_WINDOW_BYTES: u64 = 512 << 10;
const HELD_BYTES: usize = 3 << 19;

/// It is read without being verified: only the result counts, and that is checked.
pub struct Base {
    size_bytes: u64,
    source: Source,
}

type ReadAt = dyn FnMut(u64, &mut [u8]) -> Option<()>;

enum Source {
    /// With the parts that were read last, by their offsets, the latest first.
    Stored(Rc<Blob>, VecDeque<(u64, Vec<u8>)>),
    Outside(Box<ReadAt>),
}

pub struct PatchWriter {
    id: Hash,
    base: Base,
    applier: Applier,
    /// Made as soon as the size of the content is known.
    writer: Option<BlobWriter>,
}

impl Base {
    /// It stays readable if the blob is deleted.
    pub fn stored<D: GrowableDevice>(store: &BlobStore<D>, id: Hash) -> Result<Self, StoreError> {
        let blob = store.index.durable.get(&id).ok_or(StoreError::NotFound(id))?.clone();
        Ok(Self { size_bytes: blob.size_bytes(), source: Source::Stored(blob, VecDeque::new()) })
    }

    /// `read_at` fills a buffer from an offset.
    pub fn outside(size_bytes: u64, read_at: Box<ReadAt>) -> Self {
        Self { size_bytes, source: Source::Outside(read_at) }
    }

    fn read<D: GrowableDevice>(
        &mut self,
        store: &mut BlobStore<D>,
        mut offset: u64,
        mut buffer: &mut [u8],
    ) -> Result<(), StoreError> {
        let (blob, windows) = match &mut self.source {
            Source::Outside(read) => {
                return Ok(read(offset, buffer).ok_or(PatchError::OutsideBase)?);
            }
            Source::Stored(blob, windows) => (blob, windows),
        };
        while !buffer.is_empty() {
            let ending = |(start, window): &(u64, Vec<u8>)| start + window.len() as u64;
            let known = windows.iter().position(|it| (it.0..ending(it)).contains(&offset));
            let (start, window) = match known.and_then(|place| windows.remove(place)) {
                Some(known) => known,
                None => {
                    let start = offset - offset % MIN_WINDOW_BYTES;
                    let before = windows.iter().find(|it| ending(it) == start);
                    let length = before.map_or(MIN_WINDOW_BYTES, |it| 2 * it.1.len() as u64);
                    let length =
                        length.min(MAX_WINDOW_BYTES).min(whole_blocks(self.size_bytes - start));
                    let mut window = make_room(windows, length as usize);
                    store.ledger.read(&blob.allocation, start, &mut window)?;
                    (start, window)
                }
            };
            let held = window.split_at((offset - start) as usize).1;
            let piece;
            (piece, buffer) = buffer.split_at_mut(held.len().min(buffer.len()));
            piece.copy_from_slice(held.split_at(piece.len()).0);
            offset += piece.len() as u64;
            windows.push_front((start, window));
        }
        Ok(())
    }
}

/// A buffer of `length` bytes. One that has just been dropped saves zeroing a new one.
fn make_room(windows: &mut VecDeque<(u64, Vec<u8>)>, length: usize) -> Vec<u8> {
    let mut spare = None;
    while windows.iter().map(|it| it.1.len()).sum::<usize>() + length > HELD_BYTES {
        spare = windows.pop_back().map(|it| it.1).filter(|it| it.len() == length).or(spare);
    }
    spare.unwrap_or_else(|| alloc::vec![0; length])
}

impl PatchWriter {
    pub fn new(id: Hash, base: Base) -> Self {
        Self { id, applier: Applier::new(base.size_bytes), base, writer: None }
    }

    /// There is work to do without more input.
    pub fn is_busy(&self) -> bool {
        self.applier.has_output()
    }

    /// Does a little of the work, since a few bytes of patch can stand for seconds of it. Call it
    /// while there is input or it [is busy](Self::is_busy). `None` says that the blob is finished,
    /// and awaits the store's next commit.
    pub fn step<D: GrowableDevice>(
        mut self,
        store: &mut BlobStore<D>,
        input: &mut &[u8],
    ) -> Result<Option<Self>, StoreError> {
        let mut read_base = |offset, buffer: &mut [u8]| self.base.read(store, offset, buffer);
        let content = self.applier.advance(input, &mut read_base)?;
        self.writer = match self.writer {
            Some(writer) => Some(writer.append(store, content)?),
            None => {
                let size_bytes = self.applier.content_bytes();
                size_bytes.map(|size_bytes| store.create(self.id, size_bytes)).transpose()?
            }
        };
        match self.writer {
            Some(writer) if self.applier.is_finished() && input.is_empty() => {
                writer.finish(store).map(|()| None)
            }
            _ => Ok(Some(self)),
        }
    }
}
