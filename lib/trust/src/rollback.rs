//! The lowest rollback index that the loader still accepts, for each vbmeta location.

use crate::record::{Format, Reader, Writer};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RollbackIndexes([u64; 32]);

impl RollbackIndexes {
    /// `None` if there is no such location.
    pub fn get(&self, location: u32) -> Option<u64> {
        self.0.get(location as usize).copied()
    }

    /// An index only ever rises.
    pub fn raise(&mut self, location: u32, index: u64) {
        if let Some(stored) = self.0.get_mut(location as usize) {
            *stored = index.max(*stored);
        }
    }
}

impl Format for RollbackIndexes {
    const NAME: &str = "rollback index";
    const MAGIC: &[u8; 8] = b"CRS-RBIX";
    const VERSION: u32 = 1;
    const OFFSET: u64 = 16 << 10;
    const COPY_BYTES: usize = 4 << 10;

    fn encode(&self, body: &mut Writer) -> Option<()> {
        body.put(self.0.map(u64::to_le_bytes).as_flattened());
        Some(())
    }

    fn decode(body: &mut Reader<'_>) -> Option<Self> {
        let mut indexes = Self::default();
        for index in &mut indexes.0 {
            *index = body.u64()?;
        }
        Some(indexes)
    }
}
