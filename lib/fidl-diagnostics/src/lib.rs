//! The protocols that read logs and Inspect data from the archivist.
#![no_std]

extern crate alloc;

cerise_fidl::include_bindings!();
pub use cerise_diagnostics::*;
pub use fuchsia_diagnostics::*;

use alloc::vec::Vec;

use cerise_zx::{Status, Vmo};

/// What the host link carries in one message.
const MAX_BUFFER_BYTES: u64 = 32 << 20;

impl Buffer {
    pub fn new(bytes: &[u8]) -> Result<Self, Status> {
        let size = bytes.len() as u64;
        let vmo = Vmo::create(size)?;
        vmo.write(bytes, 0)?;
        Ok(Self { vmo, size })
    }

    pub fn read(&self) -> Result<Vec<u8>, Status> {
        if self.size > MAX_BUFFER_BYTES {
            return Err(Status::OUT_OF_RANGE);
        }
        let mut bytes = alloc::vec![0; self.size as usize];
        self.vmo.read(&mut bytes, 0)?;
        Ok(bytes)
    }
}
