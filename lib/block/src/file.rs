//! A disk image on the host.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;

use crate::{BlockDevice, BlockError, Geometry, SECTOR_BYTES};

/// A raw image file. Bytes after its last whole sector are out of reach.
#[derive(Debug)]
pub struct FileDisk {
    file: File,
    geometry: Geometry,
}

impl FileDisk {
    pub fn new(file: File) -> io::Result<Self> {
        let length = file.metadata()?.len();
        let size_bytes = length - length % u64::from(SECTOR_BYTES);
        Ok(Self { file, geometry: Geometry { block_bytes: SECTOR_BYTES, size_bytes } })
    }
}

impl BlockDevice for FileDisk {
    fn geometry(&self) -> Geometry {
        self.geometry
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.geometry.check(offset, buffer.len() as u64)?;
        self.file.read_exact_at(buffer, offset).map_err(classify)
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), BlockError> {
        self.geometry.check(offset, data.len() as u64)?;
        self.file.write_all_at(data, offset).map_err(classify)
    }

    fn flush(&mut self) -> Result<(), BlockError> {
        self.file.sync_data().map_err(classify)
    }
}

fn classify(error: io::Error) -> BlockError {
    match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => BlockError::NoSpace,
        ErrorKind::ReadOnlyFilesystem => BlockError::ReadOnly,
        _ => BlockError::Io,
    }
}
