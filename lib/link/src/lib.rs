//! Carries channels, and the handles in them, over one byte stream.
//!
//! A device [`serve`]s the stream for as long as it is up. A host opens a [`Link`], which joins one
//! channel of its own to one of the device's; every other channel travels inside that one. So the
//! host speaks the same FIDL protocols as the device's own programs, through the same bindings.
#![no_std]

extern crate alloc;

mod device;
mod error;
mod frame;
mod handles;
mod host;
mod packet;
mod session;
mod stream;
mod vmo;

pub use device::serve;
pub use error::Error;
pub use frame::BootId;
pub use handles::MAX_OPEN_HANDLES;
pub use host::Link;
pub use vmo::MAX_VMO_BYTES;

/// The version of the frames. Both sides must have the same.
const VERSION: u32 = 1;

fn random() -> Result<u64, Error> {
    let mut bytes = [0; 8];
    cerise_zx::fill_random(&mut bytes)?;
    Ok(u64::from_le_bytes(bytes))
}
