//! Lets the boot chain spend tries and repair records without touching the file.

use std::collections::BTreeMap;

use cerise_block::{BlockDevice, BlockError, Geometry};

pub(super) struct Overlay<D> {
    device: D,
    /// The blocks written, by offset.
    written: BTreeMap<u64, Vec<u8>>,
}

impl<D: BlockDevice> Overlay<D> {
    pub fn new(device: D) -> Self {
        Self { device, written: BTreeMap::new() }
    }
}

impl<D: BlockDevice> BlockDevice for Overlay<D> {
    fn geometry(&self) -> Geometry {
        self.device.geometry()
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.device.read_at(offset, buffer)?;
        let block_bytes = self.geometry().block_bytes as usize;
        for (at, block) in (offset..).step_by(block_bytes).zip(buffer.chunks_mut(block_bytes)) {
            if let Some(written) = self.written.get(&at) {
                block.copy_from_slice(written);
            }
        }
        Ok(())
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), BlockError> {
        self.geometry().check(offset, data.len() as u64)?;
        let block_bytes = self.geometry().block_bytes as usize;
        let blocks = data.chunks(block_bytes).map(Vec::from);
        self.written.extend((offset..).step_by(block_bytes).zip(blocks));
        Ok(())
    }

    fn flush(&mut self) -> Result<(), BlockError> {
        Ok(())
    }
}
