//! Moves an image between a memory object and a partition, a chunk at a time.

use alloc::vec::Vec;

use cerise_block::BlockDevice;
use cerise_zx::{Status, Vmo};
use embedded_io::{ErrorKind, ErrorType, Read};

use crate::PaverError;

const CHUNK_BYTES: usize = 256 << 10;

/// The first bytes of a memory object.
#[derive(Debug)]
pub struct Image {
    pub vmo: Vmo,
    pub size_bytes: u64,
}

impl Image {
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Status> {
        Ok(Self { vmo: Vmo::from_bytes(bytes)?, size_bytes: bytes.len() as u64 })
    }

    /// Up to `max_bytes` from the start.
    pub(crate) fn start(&self, max_bytes: usize) -> Result<Vec<u8>, PaverError> {
        let mut bytes = alloc::vec![0; self.size_bytes.min(max_bytes as u64) as usize];
        self.vmo.read(&mut bytes, 0).map_err(PaverError::Buffer)?;
        Ok(bytes)
    }

    /// Refuses now what [`Self::write_to`] would fail on half way.
    pub(crate) fn check_fits(&self, partition: &impl BlockDevice) -> Result<(), PaverError> {
        let (image_bytes, room_bytes) = (self.size_bytes, partition.geometry().size_bytes);
        if image_bytes > room_bytes {
            Err(PaverError::TooLarge { image_bytes, room_bytes })
        } else if image_bytes > self.vmo.size().map_err(PaverError::Buffer)? {
            Err(PaverError::Buffer(Status::INVALID_ARGS))
        } else {
            Ok(())
        }
    }

    /// Leaves the image in `partition`, with zeros after it. Chunks that are right already are
    /// not written, so an identical image costs no write and a sparse disk stays sparse.
    pub(crate) fn write_to(&self, partition: &mut impl BlockDevice) -> Result<(), PaverError> {
        let (mut wanted, mut found) = (Vec::new(), Vec::new());
        let mut is_zeroed = false;
        for (offset, length) in chunks(partition.geometry().size_bytes) {
            wanted.resize(length, 0);
            found.resize(length, 0);
            if !is_zeroed {
                let image_bytes = self.size_bytes.saturating_sub(offset).min(length as u64);
                let (image, tail) = wanted.split_at_mut(image_bytes as usize);
                is_zeroed = image.is_empty();
                if !is_zeroed {
                    self.vmo.read(image, offset).map_err(PaverError::Buffer)?;
                }
                tail.fill(0);
            }
            // A chunk that cannot be read may be cured by the write.
            if partition.read_at(offset, &mut found).is_err() || found != wanted {
                partition.write_at(offset, &wanted)?;
            }
        }
        Ok(())
    }

    /// The first `size_bytes` of `partition`. Chunks of zeros cost no memory.
    pub(crate) fn read_from(
        partition: &mut impl BlockDevice,
        size_bytes: u64,
    ) -> Result<Self, PaverError> {
        let padded_bytes = size_bytes.next_multiple_of(partition.geometry().block_bytes.into());
        let vmo = Vmo::create(padded_bytes).map_err(PaverError::Buffer)?;
        let (mut chunk, mut zeros) = (Vec::new(), Vec::new());
        for (offset, length) in chunks(padded_bytes) {
            chunk.resize(length, 0);
            zeros.resize(length, 0);
            partition.read_at(offset, &mut chunk)?;
            if chunk != zeros {
                vmo.write(&chunk, offset).map_err(PaverError::Buffer)?;
            }
        }
        Ok(Self { vmo, size_bytes })
    }
}

/// Reads an [`Image`] from front to back.
pub(crate) struct ImageReader<'a> {
    image: &'a Image,
    offset: u64,
}

impl<'a> ImageReader<'a> {
    pub fn new(image: &'a Image) -> Self {
        Self { image, offset: 0 }
    }
}

impl ErrorType for ImageReader<'_> {
    type Error = ErrorKind;
}

impl Read for ImageReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        let length = (self.image.size_bytes - self.offset).min(buffer.len() as u64);
        let (buffer, _) = buffer.split_at_mut(length as usize);
        self.image.vmo.read(buffer, self.offset).map_err(|_| ErrorKind::InvalidInput)?;
        self.offset += length;
        Ok(buffer.len())
    }
}

/// The offset and length of each chunk.
fn chunks(size_bytes: u64) -> impl Iterator<Item = (u64, usize)> {
    let length_at = move |offset: u64| (size_bytes - offset).min(CHUNK_BYTES as u64) as usize;
    (0..size_bytes).step_by(CHUNK_BYTES).map(move |offset| (offset, length_at(offset)))
}
