//! The blob store's protocol, in terms of hashes and whole lists.

use alloc::vec;
use alloc::vec::Vec;

use cerise_fidl_storage::cerise_blobs::{BlobId, MAX_BATCH, ReaderProxy, StoreProxy};
use cerise_merkle::Hash;
use cerise_package::{MAX_META_FAR_BYTES, MetaFar};
use cerise_zx::{Rights, Status, Vmo};

use crate::CacheError;

/// How much one request to the store reads. Clients of a file ask for 8 KiB at a time.
const WINDOW_BYTES: u32 = 256 << 10;

#[derive(Clone)]
pub(crate) struct Store {
    pub proxy: StoreProxy,
    pub checker: StoreProxy,
}

/// An open blob, and the part of it that was read last.
pub(crate) struct Reader {
    hash: Hash,
    proxy: ReaderProxy,
    window: Vmo,
    window_start: u64,
    window_end: u64,
    pub size_bytes: u64,
}

impl Store {
    /// Those of `hashes` that the store lacks, or has found corrupt.
    pub async fn absent(&self, hashes: &[Hash]) -> Result<Vec<Hash>, CacheError> {
        let mut absent = Vec::new();
        for batch in hashes.chunks(MAX_BATCH as usize) {
            let mut present = self.proxy.has(&to_ids(batch)).await??.into_iter();
            absent.extend(batch.iter().filter(|_| present.next() != Some(true)));
        }
        Ok(absent)
    }

    /// Reads the blob through, to learn whether it has rotted.
    pub async fn is_sound(&self, hash: Hash) -> Result<bool, CacheError> {
        match self.checker.verify(&hash.into()).await?.map_err(CacheError::about(hash)) {
            Ok(()) => Ok(true),
            Err(error) if error.is_lack() => Ok(false),
            Err(error) => Err(error),
        }
    }

    pub async fn list(&self) -> Result<Vec<Hash>, CacheError> {
        let mut hashes: Vec<Hash> = Vec::new();
        loop {
            // Each batch starts with the last blob of the one before.
            let first = hashes.pop().map_or([0; _], BlobId::from);
            let batch = self.proxy.list(&first).await??;
            hashes.extend(batch.iter().map(|blob| Hash::from(blob.id)));
            if batch.len() < MAX_BATCH as usize {
                return Ok(hashes);
            }
        }
    }

    pub async fn delete(&self, hashes: &[Hash]) -> Result<(), CacheError> {
        for batch in hashes.chunks(MAX_BATCH as usize) {
            self.proxy.delete(&to_ids(batch)).await??;
        }
        Ok(())
    }

    pub async fn open(&self, hash: Hash) -> Result<Reader, CacheError> {
        let window = Vmo::create(WINDOW_BYTES.into())?;
        let (proxy, server) = cerise_fidl::create_proxy()?;
        let opened = self.proxy.open(&hash.into(), window.duplicate(Rights::SAME_RIGHTS)?, server);
        let size_bytes = opened.await?.map_err(CacheError::about(hash))?;
        Ok(Reader { hash, proxy, window, window_start: 0, window_end: 0, size_bytes })
    }

    /// A blob that describes packages, and so is no larger than a `meta.far`.
    pub async fn read_description(&self, hash: Hash) -> Result<Vec<u8>, CacheError> {
        let mut reader = self.open(hash).await?;
        if reader.size_bytes > MAX_META_FAR_BYTES {
            return Err(CacheError::TooLarge { hash, bytes: reader.size_bytes });
        }
        let mut bytes = vec![0; reader.size_bytes as usize];
        reader.read_exactly(0, &mut bytes).await?;
        Ok(bytes)
    }

    pub async fn read_meta_far(&self, hash: Hash) -> Result<MetaFar, CacheError> {
        let bytes = self.read_description(hash).await?;
        MetaFar::parse(&bytes).map_err(|problem| CacheError::Malformed { hash, problem })
    }
}

impl Reader {
    pub async fn read_exactly(
        &mut self,
        mut offset: u64,
        mut buffer: &mut [u8],
    ) -> Result<(), CacheError> {
        while !buffer.is_empty() {
            if !(self.window_start..self.window_end).contains(&offset) {
                self.move_window(offset).await?;
            }
            let length = (self.window_end - offset).min(buffer.len() as u64);
            let (piece, rest) = buffer.split_at_mut(length as usize);
            self.window.read(piece, offset - self.window_start)?;
            (offset, buffer) = (offset + length, rest);
        }
        Ok(())
    }

    async fn move_window(&mut self, offset: u64) -> Result<(), CacheError> {
        (self.window_start, self.window_end) = (offset, offset);
        let read = self.proxy.read(offset, WINDOW_BYTES).await?;
        match read.map_err(CacheError::about(self.hash))? {
            0 => return Err(Status::OUT_OF_RANGE.into()),
            length => self.window_end += u64::from(length),
        }
        Ok(())
    }
}

fn to_ids(hashes: &[Hash]) -> Vec<BlobId> {
    hashes.iter().map(|&hash| hash.into()).collect()
}
