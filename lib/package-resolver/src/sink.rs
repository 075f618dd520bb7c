//! A blob that the store has begun. It outlives the connections that fill it.

use alloc::vec;
use alloc::vec::Vec;

use cerise_fidl_pkg::fuchsia_pkg::{BlobWriter, ResolveError};
use cerise_fidl_storage::cerise_blobs::{PatchBase, StoreFailure, WriterProxy};
use cerise_zx::{Status, Vmo};

use crate::failure::Failure;

const COPY_BYTES: u32 = 64 << 10;
/// Above the header and the largest seek table together.
const HEADERS_BYTES: usize = 33 << 10;

pub(crate) struct Sink {
    buffer: Vmo,
    buffer_bytes: u32,
    writer: WriterProxy,
    pub written_bytes: u64,
    max_bytes: u64,
    /// The start of the blob.
    headers: Vec<u8>,
}

impl Sink {
    pub fn new(BlobWriter { buffer, buffer_bytes, writer }: BlobWriter, max_bytes: u64) -> Self {
        let writer = writer.into_proxy();
        Self { buffer, buffer_bytes, writer, written_bytes: 0, max_bytes, headers: Vec::new() }
    }

    pub async fn expect_patch(&self, base: PatchBase) -> Result<(), Failure> {
        let refused = |cause| Failure::internal(format_args!("its base cannot be read: {cause:?}"));
        self.writer.expect_patch(base).await?.map_err(refused)
    }

    /// The room that it needs, which for a compressed blob is more than the server sends.
    pub fn content_bytes(&self) -> Option<u64> {
        cerise_delivery_blob::stated_content_bytes(&self.headers)
    }

    /// Appends the first `length` bytes of `source`. The store answers whether the blob is whole.
    pub async fn write(
        &mut self,
        source: &Vmo,
        length: u32,
    ) -> Result<Result<bool, StoreFailure>, Failure> {
        if u64::from(length) > self.max_bytes - self.written_bytes {
            return Err(Failure::new(ResolveError::UnavailableBlob, "the file is too long"));
        }
        let mut more = vec![0; (HEADERS_BYTES - self.headers.len()).min(length as usize)];
        if !more.is_empty() {
            source.read(&mut more, 0)?;
            self.headers.append(&mut more);
        }
        for offset in (0..length).step_by(self.buffer_bytes.max(1) as usize) {
            let piece = (length - offset).min(self.buffer_bytes);
            copy(source, offset, &self.buffer, piece)?;
            match self.writer.write(0, piece).await? {
                Ok(false) => self.written_bytes += u64::from(piece),
                end => return Ok(end),
            }
        }
        Ok(Ok(false))
    }
}

fn copy(source: &Vmo, start: u32, target: &Vmo, length: u32) -> Result<(), Status> {
    let mut bytes = vec![0; length.min(COPY_BYTES) as usize];
    for offset in (0..length).step_by(COPY_BYTES as usize) {
        bytes.truncate((length - offset) as usize);
        source.read(&mut bytes, u64::from(start + offset))?;
        target.write(&bytes, offset.into())?;
    }
    Ok(())
}
