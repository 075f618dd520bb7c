//! Memory that a device can address.

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use cerise_zx::Status;

use crate::hal;

/// A queue owns it while the device does, so whoever holds it has it to themselves.
pub struct DmaBuffer(&'static mut [u8]);

impl DmaBuffer {
    /// Needs a claimed [`Device`](crate::Device). The memory is never given back.
    pub fn allocate(count: usize, size_bytes: usize) -> Result<Vec<Self>, Status> {
        let (mut memory, _) = hal::allocate((count * size_bytes) as u64)?;
        // SAFETY: the memory is new, zeroed and mapped for good, and this is the only reference.
        let memory = unsafe { memory.as_mut() };
        Ok(memory.chunks_exact_mut(size_bytes).take(count).map(Self).collect())
    }
}

impl Deref for DmaBuffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.0
    }
}

impl DerefMut for DmaBuffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        self.0
    }
}
