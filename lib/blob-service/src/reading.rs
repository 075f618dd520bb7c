//! The requests that read a blob.

use alloc::rc::Rc;

use cerise_blob_store::{BlobReader, MAX_READ_BYTES};
use cerise_block::GrowableDevice;
use cerise_fidl::ServerEnd;
use cerise_fidl_storage::cerise_blobs::{
    MAX_TRANSFER_BYTES, ReaderMarker, ReaderRequest, ReaderRequestStream, StoreFailure,
};
use cerise_merkle::Hash;
use cerise_zx::{Rights, Vmo};

use crate::BlobService;
use crate::failure::report;

/// There is no paging, so a copy of a blob costs its whole size in memory.
const MAX_COPY_BYTES: u64 = 64 << 20;

impl<D: GrowableDevice + 'static> BlobService<D> {
    pub(crate) fn open(
        self: &Rc<Self>,
        id: Hash,
        buffer: Vmo,
        server: ServerEnd<ReaderMarker>,
    ) -> Result<u64, StoreFailure> {
        let (service, reader) = (self.clone(), self.reader(id)?);
        let size_bytes = reader.size_bytes();
        cerise_zx::spawn(async move {
            if let Err(error) = service.serve_reader(reader, &buffer, server.into_stream()).await {
                log::warn!("a reader of blob {id} failed: {error}");
            }
        });
        Ok(size_bytes)
    }

    pub(crate) async fn copy(&self, id: Hash) -> Result<(Vmo, u64), StoreFailure> {
        let reader = self.reader(id)?;
        let size_bytes = reader.size_bytes();
        if size_bytes > MAX_COPY_BYTES {
            return Err(StoreFailure::NoMemory);
        }
        if let Some(copy) = self.recent.borrow_mut().get(id) {
            return Ok((copy, size_bytes));
        }
        let copy = Vmo::create(size_bytes).map_err(|_| StoreFailure::NoMemory)?;
        self.read_through(reader, Some(&copy)).await?;
        let sealed =
            copy.replace(Rights::BASIC | Rights::READ | Rights::MAP | Rights::GET_PROPERTY);
        let sealed = sealed.map_err(|_| StoreFailure::Io)?;
        self.recent.borrow_mut().add(id, &sealed, size_bytes);
        Ok((sealed, size_bytes))
    }

    pub(crate) async fn verify(&self, id: Hash) -> Result<(), StoreFailure> {
        self.read_through(self.reader(id)?, None).await
    }

    fn reader(&self, id: Hash) -> Result<BlobReader, StoreFailure> {
        self.settle(id)?;
        self.store.borrow_mut().open_blob(id).map_err(report)
    }

    /// Lets other clients in between pieces, since a large blob takes seconds.
    async fn read_through(
        &self,
        mut reader: BlobReader,
        copy: Option<&Vmo>,
    ) -> Result<(), StoreFailure> {
        for offset in (0..reader.size_bytes()).step_by(MAX_READ_BYTES) {
            {
                let mut store = self.store.borrow_mut();
                let piece = reader.read(&mut store, offset, MAX_READ_BYTES).map_err(report)?;
                let copied = copy.map_or(Ok(()), |copy| copy.write(piece, offset));
                copied.map_err(|_| StoreFailure::NoMemory)?;
            }
            cerise_zx::yield_now().await;
        }
        Ok(())
    }

    async fn serve_reader(
        &self,
        mut reader: BlobReader,
        buffer: &Vmo,
        mut requests: ReaderRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        while let Some(request) = requests.next().await {
            let ReaderRequest::Read { offset, length, responder } = request?;
            responder.send(self.read(&mut reader, buffer, offset, length))?;
        }
        Ok(())
    }

    fn read(
        &self,
        reader: &mut BlobReader,
        buffer: &Vmo,
        offset: u64,
        length: u32,
    ) -> Result<u32, StoreFailure> {
        if length > MAX_TRANSFER_BYTES {
            return Err(StoreFailure::BadBuffer);
        }
        let mut store = self.store.borrow_mut();
        let content = reader.read(&mut store, offset, length as usize).map_err(report)?;
        buffer.write(content, 0).map_err(|_| StoreFailure::BadBuffer)?;
        Ok(content.len() as u32)
    }
}
