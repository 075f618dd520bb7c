//! A disk in memory.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;

use crate::{BlockDevice, BlockError, Geometry, SECTOR_BYTES};

const SECTOR: usize = SECTOR_BYTES as usize;

/// A sparse disk that starts as zeros. A clone is a snapshot that shares unchanged sectors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MemoryDisk {
    geometry: Geometry,
    sectors: BTreeMap<u64, Arc<[u8; SECTOR]>>,
}

impl MemoryDisk {
    pub fn new(size_bytes: u64) -> Self {
        let geometry = Geometry { block_bytes: SECTOR_BYTES, size_bytes };
        Self { geometry, sectors: BTreeMap::new() }
    }
}

impl BlockDevice for MemoryDisk {
    fn geometry(&self) -> Geometry {
        self.geometry
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.geometry.check(offset, buffer.len() as u64)?;
        for (at, sector) in (offset..).step_by(SECTOR).zip(buffer.as_chunks_mut().0) {
            *sector = self.sectors.get(&at).map_or([0; SECTOR], |stored| **stored);
        }
        Ok(())
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), BlockError> {
        self.geometry.check(offset, data.len() as u64)?;
        for (at, sector) in (offset..).step_by(SECTOR).zip(data.as_chunks().0) {
            if *sector == [0; SECTOR] {
                self.sectors.remove(&at);
            } else {
                self.sectors.insert(at, Arc::new(*sector));
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), BlockError> {
        Ok(())
    }
}
