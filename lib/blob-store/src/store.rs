//! The store as a whole. Finished blobs and deletions take effect together, at a commit.

use alloc::vec::Vec;

use cerise_block::GrowableDevice;
use cerise_ledger::{Format, Ledger, Usage};
use cerise_merkle::Hash;

use crate::blob::Blob;
use crate::index::Index;
use crate::{BlobReader, BlobWriter, MAX_READ_BYTES, StoreError};

const FORMAT: Format = Format { magic: *b"CeriseBl", version: 1 };

pub struct BlobStore<D> {
    pub(crate) ledger: Ledger<D>,
    pub(crate) index: Index,
    /// What was read last. All readers share it.
    pub(crate) scratch: Vec<u8>,
}

impl<D: GrowableDevice> BlobStore<D> {
    /// Makes an empty store. Its index takes 53 bytes for a blob that is in one piece.
    pub fn format(device: D, index_bytes: u32) -> Result<Self, StoreError> {
        let ledger = Ledger::format(device, FORMAT, index_bytes)?;
        Ok(Self { ledger, index: Index::default(), scratch: Vec::new() })
    }

    /// Opens a store without writing to it. There is nothing to recover after a power cut.
    pub fn open(device: D) -> Result<Self, StoreError> {
        let (mut ledger, records) = Ledger::open(device, FORMAT)?;
        let index = Index::replay(&mut ledger, &records)?;
        Ok(Self { ledger, index, scratch: Vec::new() })
    }

    /// Reserves all the space for a blob. If the store has it already, that copy is replaced.
    pub fn create(&mut self, id: Hash, size_bytes: u64) -> Result<BlobWriter, StoreError> {
        let allocation = self.ledger.allocate(Blob::stored_bytes(size_bytes))?;
        Ok(BlobWriter::new(Blob::new(id, size_bytes, allocation)))
    }

    /// Removes a blob, if there is one, at the next commit. Its open readers keep working.
    pub fn delete(&mut self, id: Hash) {
        self.index.delete(id);
    }

    /// Makes finished blobs and deletions durable, and only then visible. It also repairs a
    /// [degraded](Self::is_degraded) store.
    pub fn commit(&mut self) -> Result<(), StoreError> {
        if !self.index.pending.is_empty() || self.is_degraded() {
            self.ledger.commit(&self.index.change_records(), || self.index.snapshot_records())?;
            self.index.settle();
        }
        Ok(())
    }

    /// The next commit would add, replace or delete this blob.
    pub fn is_pending(&self, id: Hash) -> bool {
        self.index.pending.contains_key(&id)
    }

    /// One copy of the store's root or index is damaged.
    pub fn is_degraded(&self) -> bool {
        self.ledger.is_degraded()
    }

    /// The store has the blob, and no read has found it corrupt.
    pub fn has(&self, id: Hash) -> bool {
        self.index.durable.get(&id).is_some_and(|blob| !blob.is_corrupt.get())
    }

    /// The blobs that a read has found corrupt, and that have not been replaced since.
    pub fn corrupt_blobs(&self) -> impl Iterator<Item = Hash> {
        self.index.durable.values().filter(|blob| blob.is_corrupt.get()).map(|blob| blob.id)
    }

    pub fn count(&self) -> usize {
        self.index.durable.len()
    }

    /// The id and size of every blob, in order.
    pub fn blobs(&self) -> impl Iterator<Item = (Hash, u64)> {
        self.blobs_from(Hash::from_bytes([0; Hash::BYTES]))
    }

    pub fn blobs_from(&self, first: Hash) -> impl Iterator<Item = (Hash, u64)> {
        self.index.durable.range(first..).map(|(&id, blob)| (id, blob.size_bytes()))
    }

    pub fn usage(&mut self) -> Result<Usage, StoreError> {
        Ok(self.ledger.usage()?)
    }

    pub fn open_blob(&mut self, id: Hash) -> Result<BlobReader, StoreError> {
        let blob = self.index.durable.get(&id).ok_or(StoreError::NotFound(id))?.clone();
        BlobReader::new(self, blob)
    }

    /// Reads a whole blob, passing each verified piece and its offset to `consume`.
    pub fn read_all<E: From<StoreError>>(
        &mut self,
        id: Hash,
        mut consume: impl FnMut(u64, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut reader = self.open_blob(id)?;
        let mut offsets = (0..reader.size_bytes()).step_by(MAX_READ_BYTES);
        offsets.try_for_each(|offset| consume(offset, reader.read(self, offset, MAX_READ_BYTES)?))
    }

    pub fn verify(&mut self, id: Hash) -> Result<(), StoreError> {
        self.read_all(id, |_, _| Ok(()))
    }

    /// Where a byte of a blob lies in the volume, for tools that explain or damage a disk.
    pub fn volume_offset(&self, id: Hash, offset: u64) -> Option<u64> {
        Some(self.index.durable.get(&id)?.allocation.locate(offset, 1).ok()?.0)
    }
}
