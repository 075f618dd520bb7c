//! `fuchsia.diagnostics.BatchIterator`, for logs.

use alloc::vec::Vec;
use core::pin::pin;

use cerise_fidl::Error;
use cerise_fidl_diagnostics::{
    BatchIteratorRequest, BatchIteratorRequestStream, Buffer, Format, FormattedContent, ReaderError,
};
use futures::future::{Either, select};

use super::reader::{Found, Reader};

impl Reader {
    pub async fn serve_batches(
        mut self,
        format: Format,
        mut requests: BatchIteratorRequestStream,
    ) -> Result<(), Error> {
        let control = requests.control_handle();
        while let Some(request) = requests.next().await {
            match request? {
                BatchIteratorRequest::WaitForReady { responder } => responder.send()?,
                BatchIteratorRequest::GetNext { responder } => {
                    match select(pin!(self.next_batch()), pin!(control.on_closed())).await {
                        Either::Left((batch, _)) => responder.send(pack(batch, format))?,
                        Either::Right(_) => break,
                    }
                }
            }
        }
        Ok(())
    }
}

fn pack(batch: Vec<Found>, format: Format) -> Result<Vec<FormattedContent>, ReaderError> {
    if batch.is_empty() {
        return Ok(Vec::new());
    }
    let content = match format {
        Format::Fxt => {
            let mut bytes = Vec::new();
            for Found { origin, record } in batch {
                bytes.extend(origin.encode());
                bytes.extend(record);
            }
            Buffer::new(&bytes).map(FormattedContent::Fxt)
        }
        Format::Json => {
            let entries = Vec::from_iter(batch.into_iter().filter_map(Found::into_entry));
            let json = serde_json::to_vec(&entries).map_err(|_| ReaderError::Io)?;
            Buffer::new(&json).map(FormattedContent::Json)
        }
    };
    Ok([content.map_err(|_| ReaderError::Io)?].into())
}
