//! The kernel item, and where it goes in memory.

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::header::{Header, ITEM_ALIGNMENT};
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

    /// The size of the load image of a ZBI of `zbi_bytes`, from its first two headers.
    ///
    /// With [`Self::check_load_image`], this vets a ZBI without holding all of it in memory.
    pub fn load_image_bytes(start: &[u8], zbi_bytes: usize) -> Result<usize, ZbiError> {
        let container_bytes = Self::size_from_header(start)?;
        let item = Header::read_item(start, HEADER_BYTES)?;
        let size = 2 * HEADER_BYTES + item.payload_bytes();
        if container_bytes > zbi_bytes {
            Err(ZbiError::Truncated { offset: 0 })
        } else if size.next_multiple_of(ITEM_ALIGNMENT) > container_bytes {
            Err(ZbiError::Truncated { offset: HEADER_BYTES })
        } else if item.kind != ItemType::KERNEL_X64.0 || size < KERNEL_CODE_OFFSET {
            Err(ZbiError::NoKernel)
        } else {
            Ok(size)
        }
    }

    /// Checks the kernel item's checksum, if it has one.
    pub fn check_load_image(load_image: &[u8]) -> Result<(), ZbiError> {
        let item = Header::read_item(load_image, HEADER_BYTES)?;
        match item.checksum_matches(load_image.get(2 * HEADER_BYTES..).unwrap_or_default()) {
            Some(false) => Err(ZbiError::BadChecksum { offset: HEADER_BYTES }),
            _ => Ok(()),
        }
    }
}
