//! Reads exact amounts from a stream, and moves runs of bytes to a device in large requests.

use alloc::vec;

use cerise_block::BlockDevice;
use embedded_io::{Error, Read, ReadExactError};
use zerocopy::{FromBytes, IntoBytes};

use crate::SparseError;

pub(crate) const BATCH_BYTES: u64 = 1 << 20;

pub(crate) trait Input {
    fn fill(&mut self, buffer: &mut [u8]) -> Result<(), SparseError>;

    fn record<T: FromBytes + IntoBytes>(&mut self) -> Result<T, SparseError> {
        let mut record = T::new_zeroed();
        self.fill(record.as_mut_bytes())?;
        Ok(record)
    }

    fn skip(&mut self, length: u64) -> Result<(), SparseError> {
        in_batches(length, |_, batch| self.fill(batch))
    }

    fn copy_to(
        &mut self,
        device: &mut dyn BlockDevice,
        offset: u64,
        length: u64,
    ) -> Result<(), SparseError> {
        in_batches(length, |done, batch| {
            self.fill(batch)?;
            Ok(device.write_at(offset + done, batch)?)
        })
    }
}

impl<R: Read> Input for R {
    fn fill(&mut self, buffer: &mut [u8]) -> Result<(), SparseError> {
        self.read_exact(buffer).map_err(|error| match error {
            ReadExactError::UnexpectedEof => SparseError::Truncated,
            ReadExactError::Other(error) => SparseError::Input(error.kind()),
        })
    }
}

pub(crate) fn write_pattern(
    device: &mut dyn BlockDevice,
    offset: u64,
    length: u64,
    pattern: [u8; 4],
) -> Result<(), SparseError> {
    in_batches(length, |done, batch| {
        if done == 0 {
            batch.as_chunks_mut().0.fill(pattern);
        }
        Ok(device.write_at(offset + done, batch)?)
    })
}

/// Gives `step` how much is done, and the same buffer each time, cut to what is left.
fn in_batches(
    length: u64,
    mut step: impl FnMut(u64, &mut [u8]) -> Result<(), SparseError>,
) -> Result<(), SparseError> {
    let mut batch = vec![0; length.min(BATCH_BYTES) as usize];
    (0..length).step_by(BATCH_BYTES as usize).try_for_each(|done| {
        batch.truncate((length - done).min(BATCH_BYTES) as usize);
        step(done, &mut batch)
    })
}
