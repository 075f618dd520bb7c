//! A file of a package: a whole blob, or a range of the `meta.far`. The store verifies each read.

use alloc::rc::Rc;
use alloc::vec;
use core::cell::Cell;

use cerise_merkle::Hash;
use cerise_package::Extent;
use cerise_vfs::File;
use cerise_zx::{Status, Vmo, block_on};

use crate::CacheError;
use crate::open::OpenPackage;
use crate::store::Reader;

pub(crate) struct PackageFile {
    package: Rc<OpenPackage>,
    blob: Hash,
    /// `None` for the whole blob.
    extent: Option<Extent>,
    /// Opened at the first read.
    reader: Cell<Option<Reader>>,
}

impl PackageFile {
    pub fn find(package: &Rc<OpenPackage>, path: &str) -> Option<Self> {
        let (blob, extent) = match package.meta_far.files.get(path) {
            Some(&extent) => (package.hash, Some(extent)),
            None => (*package.meta_far.manifest.contents.blobs().get(path)?, None),
        };
        Some(Self { package: package.clone(), blob, extent, reader: Cell::new(None) })
    }

    /// The whole file, in memory of exactly its size.
    async fn to_memory(&self) -> Result<Vmo, CacheError> {
        let Some(Extent { length, .. }) = self.extent else {
            let copy = self.package.store.proxy.get_vmo(&self.blob.into()).await?;
            return Ok(copy.map_err(CacheError::about(self.blob))?.0);
        };
        let mut bytes = vec![0; length as usize];
        self.read(0, &mut bytes).await?;
        Ok(Vmo::from_bytes(&bytes)?)
    }

    async fn read(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, CacheError> {
        if let Some(kept) = self.kept() {
            let rest =
                kept.get(usize::try_from(offset).unwrap_or(usize::MAX)..).unwrap_or_default();
            let length = rest.len().min(buffer.len());
            buffer.split_at_mut(length).0.copy_from_slice(rest.split_at(length).0);
            return Ok(length);
        }
        let (mut reader, extent) = self.take_reader().await?;
        let length = extent.length.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let start = extent.offset.saturating_add(offset);
        reader.read_exactly(start, buffer.split_at_mut(length).0).await?;
        self.reader.set(Some(reader));
        Ok(length)
    }

    fn kept(&self) -> Option<&[u8]> {
        let (Extent { offset, length }, archive) =
            self.extent.zip(self.package.meta_far_bytes.as_ref())?;
        archive.get(offset as usize..)?.get(..length as usize)
    }

    async fn take_reader(&self) -> Result<(Reader, Extent), CacheError> {
        let reader = match self.reader.take() {
            Some(reader) => reader,
            None => self.package.store.open(self.blob).await?,
        };
        let extent = self.extent.unwrap_or(Extent { offset: 0, length: reader.size_bytes });
        Ok((reader, extent))
    }
}

impl File for PackageFile {
    fn size(&self) -> Result<u64, Status> {
        if let Some(extent) = self.extent {
            return Ok(extent.length);
        }
        let (reader, extent) = block_on(self.take_reader()).map_err(CacheError::report)?;
        self.reader.set(Some(reader));
        Ok(extent.length)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, Status> {
        block_on(self.read(offset, buffer)).map_err(CacheError::report)
    }

    /// Never executable itself: the component manager makes it so, if the file opened to execute.
    fn memory(&self, _is_executable: bool) -> Result<Vmo, Status> {
        block_on(self.to_memory()).map_err(CacheError::report)
    }
}
