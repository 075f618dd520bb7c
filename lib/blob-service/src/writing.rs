//! The requests that add a blob.

use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_blob_store::{DeliveryProgress, DeliveryWriter};
use cerise_block::GrowableDevice;
use cerise_fidl::ServerEnd;
use cerise_fidl_storage::cerise_blobs::{
    IfPresent, MAX_TRANSFER_BYTES, StoreFailure, WriterMarker, WriterRequest, WriterRequestStream,
};
use cerise_merkle::Hash;
use cerise_zx::Vmo;

use crate::BlobService;
use crate::failure::report;

/// Each writer holds a batch of content in memory.
const MAX_WRITERS: usize = 64;

impl<D: GrowableDevice + 'static> BlobService<D> {
    pub(crate) fn create(
        self: &Rc<Self>,
        id: Hash,
        if_present: IfPresent,
        buffer: Vmo,
        writer: ServerEnd<WriterMarker>,
    ) -> Result<(), StoreFailure> {
        if if_present == IfPresent::Keep && self.has(id)? {
            return Err(StoreFailure::AlreadyExists);
        }
        if self.open_writers.get() == MAX_WRITERS {
            return Err(StoreFailure::NoMemory);
        }
        self.open_writers.update(|open| open + 1);
        let service = self.clone();
        cerise_zx::spawn(async move {
            if let Err(error) = service.serve_writer(id, &buffer, writer.into_stream()).await {
                log::warn!("the writer of blob {id} failed: {error}");
            }
            service.open_writers.update(|open| open - 1);
        });
        Ok(())
    }

    /// Ends, closing the channel, with the reply that finishes or fails the blob.
    async fn serve_writer(
        self: &Rc<Self>,
        id: Hash,
        buffer: &Vmo,
        mut requests: WriterRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        let mut writer = DeliveryWriter::new(id);
        while let Some(request) = requests.next().await {
            let WriterRequest::Write { buffer_offset, length, responder } = request?;
            let progress = copy_out(buffer, buffer_offset, length).and_then(|input| {
                writer.write(&mut self.store.borrow_mut(), &input).map_err(report)
            });
            writer = match progress {
                Ok(DeliveryProgress::WantsMore(writer)) => writer,
                Ok(DeliveryProgress::Finished) => {
                    self.clone().commit_soon();
                    return responder.send(Ok(true));
                }
                Err(failure) => return responder.send(Err(failure)),
            };
            responder.send(Ok(false))?;
        }
        Ok(())
    }
}

/// What is hashed must be what is stored, so the client's memory is read once.
fn copy_out(buffer: &Vmo, offset: u64, length: u32) -> Result<Vec<u8>, StoreFailure> {
    if length > MAX_TRANSFER_BYTES {
        return Err(StoreFailure::BadBuffer);
    }
    let mut input = alloc::vec![0; length as usize];
    buffer.read(&mut input, offset).map_err(|_| StoreFailure::BadBuffer)?;
    Ok(input)
}
