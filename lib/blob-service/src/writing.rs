//! The requests that add a blob.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_blob_store::{Base, DeliveryProgress, DeliveryWriter, PatchWriter, StoreError};
use cerise_block::GrowableDevice;
use cerise_fidl::ServerEnd;
use cerise_fidl_storage::cerise_blobs::{
    IfPresent, Loan, MAX_TRANSFER_BYTES, PatchBase, StoreFailure, WriterMarker, WriterRequest,
    WriterRequestStream,
};
use cerise_merkle::Hash;
use cerise_zx::Vmo;

use crate::BlobService;
use crate::failure::report;

/// Each writer holds a batch of content in memory.
const MAX_WRITERS: usize = 64;

#[expect(clippy::large_enum_variant, reason = "there is one for each open writer")]
enum Intake {
    Delivery(DeliveryWriter),
    Patch(PatchWriter),
}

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
        let mut intake = Intake::Delivery(DeliveryWriter::new(id));
        while let Some(request) = requests.next().await {
            match request? {
                WriterRequest::ExpectPatch { base, responder } => match self.open_base(base) {
                    Ok(base) => {
                        intake = Intake::Patch(PatchWriter::new(id, base));
                        responder.send(Ok(()))?;
                    }
                    Err(failure) => return responder.send(Err(failure)),
                },
                WriterRequest::Write { buffer_offset, length, responder } => {
                    let taken = async {
                        let input = copy_out(buffer, buffer_offset, length)?;
                        self.take_in(intake, &input).await.map_err(report)
                    };
                    intake = match taken.await {
                        Ok(Some(intake)) => intake,
                        Ok(None) => {
                            self.clone().commit_soon();
                            return responder.send(Ok(true));
                        }
                        Err(failure) => return responder.send(Err(failure)),
                    };
                    responder.send(Ok(false))?;
                }
            }
        }
        Ok(())
    }

    fn open_base(&self, base: PatchBase) -> Result<Base, StoreFailure> {
        match base {
            PatchBase::Stored(id) => {
                self.settle(id.into())?;
                Base::stored(&self.store.borrow(), id.into()).map_err(report)
            }
            PatchBase::Lent(Loan { content, size_bytes }) => {
                let read_at = move |offset, buffer: &mut [u8]| content.read(buffer, offset).ok();
                Ok(Base::outside(size_bytes, Box::new(read_at)))
            }
        }
    }

    /// `None` once the blob is finished.
    async fn take_in(
        &self,
        intake: Intake,
        mut input: &[u8],
    ) -> Result<Option<Intake>, StoreError> {
        match intake {
            Intake::Delivery(writer) => match writer.write(&mut self.store.borrow_mut(), input)? {
                DeliveryProgress::WantsMore(writer) => Ok(Some(Intake::Delivery(writer))),
                DeliveryProgress::Finished => Ok(None),
            },
            Intake::Patch(mut writer) => {
                while !input.is_empty() || writer.is_busy() {
                    let stepped = writer.step(&mut self.store.borrow_mut(), &mut input)?;
                    let Some(unfinished) = stepped else { return Ok(None) };
                    writer = unfinished;
                    if writer.is_busy() {
                        cerise_zx::yield_now().await;
                    }
                }
                Ok(Some(Intake::Patch(writer)))
            }
        }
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
