//! Stores a blob that arrives as a delivery blob. The store keeps the content, not the archive.

use cerise_block::GrowableDevice;
use cerise_delivery_blob::Decoder;
use cerise_merkle::Hash;

use crate::{BlobStore, BlobWriter, StoreError};

pub struct DeliveryWriter {
    id: Hash,
    decoder: Decoder,
    /// Made as soon as the size of the content is known.
    writer: Option<BlobWriter>,
}

#[expect(clippy::large_enum_variant, reason = "it only carries the writer back to its owner")]
pub enum DeliveryProgress {
    WantsMore(DeliveryWriter),
    /// The blob awaits the store's next commit.
    Finished,
}

impl DeliveryWriter {
    pub fn new(id: Hash) -> Self {
        Self { id, decoder: Decoder::new(), writer: None }
    }

    pub fn write<D: GrowableDevice>(
        mut self,
        store: &mut BlobStore<D>,
        mut input: &[u8],
    ) -> Result<DeliveryProgress, StoreError> {
        while !input.is_empty() {
            let content = self.decoder.advance(&mut input)?;
            self.writer = match self.writer {
                Some(writer) => Some(writer.append(store, content)?),
                None => {
                    let size_bytes = self.decoder.content_bytes();
                    size_bytes.map(|size_bytes| store.create(self.id, size_bytes)).transpose()?
                }
            };
        }
        match self.writer {
            Some(writer) if self.decoder.is_finished() => {
                writer.finish(store).map(|()| DeliveryProgress::Finished)
            }
            _ => Ok(DeliveryProgress::WantsMore(self)),
        }
    }
}
