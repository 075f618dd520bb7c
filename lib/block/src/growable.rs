//! A device that takes its space on demand.

use crate::{BlockDevice, BlockError};

/// A volume that can gain blocks at its end.
pub trait GrowableDevice: BlockDevice {
    /// How many bytes it could still gain.
    fn room_bytes(&mut self) -> Result<u64, BlockError>;

    /// Makes it at least this long, durably. The new bytes may hold anything.
    fn grow(&mut self, at_least_bytes: u64) -> Result<(), BlockError>;
}
