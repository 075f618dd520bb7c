//! The newest TUF metadata that the device has accepted, so that older metadata cannot be replayed.

use alloc::vec::Vec;

use crate::record::{Format, Reader, Writer};

pub const MAX_ROOT_BYTES: usize = 60 << 10;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TufFloors {
    pub root_version: u64,
    pub timestamp_version: u64,
    pub snapshot_version: u64,
    pub targets_version: u64,
    /// The signed root of `root_version`. Empty on a new device.
    pub root: Vec<u8>,
}

impl TufFloors {
    /// Whether `next` lowers nothing, or has a newer root: that is how a repository takes back
    /// the versions that a stolen key ran up.
    pub fn may_become(&self, next: &Self) -> bool {
        let lowers_nothing = self.versions().iter().zip(next.versions()).all(|(&a, b)| a <= b);
        lowers_nothing || next.root_version > self.root_version
    }

    fn versions(&self) -> [u64; 4] {
        [self.root_version, self.timestamp_version, self.snapshot_version, self.targets_version]
    }
}

impl Format for TufFloors {
    const NAME: &str = "TUF floor";
    const MAGIC: &[u8; 8] = b"CRS-TUFF";
    const VERSION: u32 = 1;
    const OFFSET: u64 = 32 << 10;
    const COPY_BYTES: usize = 64 << 10;

    fn encode(&self, body: &mut Writer) -> Option<()> {
        body.put(self.versions().map(u64::to_le_bytes).as_flattened());
        body.put_counted(&self.root, MAX_ROOT_BYTES)
    }

    fn decode(body: &mut Reader<'_>) -> Option<Self> {
        Some(Self {
            root_version: body.u64()?,
            timestamp_version: body.u64()?,
            snapshot_version: body.u64()?,
            targets_version: body.u64()?,
            root: body.counted(MAX_ROOT_BYTES)?.into(),
        })
    }
}
