//! How the paver reaches the disk.

use cerise_block::{BlockDevice, Window};
use cerise_gpt::{GptError, PartitionTable, Role};

pub trait Partitions {
    type Device<'a>: BlockDevice
    where
        Self: 'a;

    fn open(&mut self, role: Role) -> Result<Self::Device<'_>, GptError>;

    /// Adds whichever standard partitions are missing, and moves none.
    fn complete(&mut self) -> Result<(), GptError>;
}

/// The partitions of a disk that the caller holds whole, as a host tool does.
#[derive(Debug)]
pub struct WholeDisk<D> {
    disk: D,
    table: PartitionTable,
}

impl<D: BlockDevice> WholeDisk<D> {
    pub fn new(mut disk: D) -> Result<Self, GptError> {
        Ok(Self { table: PartitionTable::read(&mut disk)?, disk })
    }
}

impl<D: BlockDevice> Partitions for WholeDisk<D> {
    type Device<'a>
        = Window<&'a mut D>
    where
        D: 'a;

    fn open(&mut self, role: Role) -> Result<Self::Device<'_>, GptError> {
        self.table.open(&mut self.disk, role)
    }

    fn complete(&mut self) -> Result<(), GptError> {
        self.table.complete(&mut self.disk)
    }
}
