//! A range of one device, seen as a device of its own.

use crate::{BlockDevice, BlockError, Geometry};

/// Confines every transfer to one range of `D`: a partition, for instance.
#[derive(Clone, Debug)]
pub struct Window<D> {
    device: D,
    start: u64,
    size_bytes: u64,
}

impl<D: BlockDevice> Window<D> {
    pub fn new(device: D, start: u64, size_bytes: u64) -> Result<Self, BlockError> {
        device.geometry().check(start, size_bytes)?;
        Ok(Self { device, start, size_bytes })
    }
}

impl<D: BlockDevice> BlockDevice for Window<D> {
    fn geometry(&self) -> Geometry {
        Geometry { size_bytes: self.size_bytes, ..self.device.geometry() }
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.geometry().check(offset, buffer.len() as u64)?;
        self.device.read_at(self.start + offset, buffer)
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), BlockError> {
        self.geometry().check(offset, data.len() as u64)?;
        self.device.write_at(self.start + offset, data)
    }

    fn flush(&mut self) -> Result<(), BlockError> {
        self.device.flush()
    }
}
