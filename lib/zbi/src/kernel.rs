//! The kernel item, and where it goes in memory.

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::{HEADER_BYTES, ItemType, Zbi, ZbiError};

/// The physical address of the load image.
pub const KERNEL_LOAD_ADDRESS: u64 = 0x10_0000;
/// Where code starts in the load image: after two ZBI headers and the kernel's own.
pub const KERNEL_CODE_OFFSET: usize = 2 * HEADER_BYTES + size_of::<KernelHeader>();

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct KernelHeader {
    pub entry: U64,
    pub reserve_bytes: U64,
}

#[derive(Clone, Copy, Debug)]
pub struct Kernel<'a> {
    /// The start of the ZBI up to the end of the kernel item: what the loader copies.
    pub load_image: &'a [u8],
    /// The physical address of the first instruction, with the image at [`KERNEL_LOAD_ADDRESS`].
    pub entry_address: u64,
    /// Memory after the image that the kernel takes for itself.
    pub reserve_bytes: u64,
}

impl<'a> Zbi<'a> {
    /// Succeeds if the ZBI is bootable on x86-64.
    pub fn kernel(self) -> Result<Kernel<'a>, ZbiError> {
        let first = self.items().next().filter(|item| item.kind() == ItemType::KERNEL_X64);
        let item = first.ok_or(ZbiError::NoKernel)?;
        let (header, _) =
            KernelHeader::read_from_prefix(item.payload()).map_err(|_| ZbiError::NoKernel)?;
        let end = item.payload_offset() + item.payload().len();
        let load_image = self.as_bytes().get(..end).ok_or(ZbiError::NoKernel)?;
        let entry_address = match header.entry.get() {
            offset @ ..=KERNEL_LOAD_ADDRESS => KERNEL_LOAD_ADDRESS + offset,
            absolute => absolute,
        };
        Ok(Kernel { load_image, entry_address, reserve_bytes: header.reserve_bytes.get() })
    }
}
