//! Turns the three programs that run on the bare machine from ELF files into their images.

use cerise_boot::{LOADER_HEADER_BYTES, LoaderHeader};
use cerise_vbmeta::KeyId;
use cerise_zbi::{KERNEL_CODE_OFFSET, KERNEL_LOAD_ADDRESS, ZbiBuilder};

use crate::DiskError;
use crate::elf::FlatImage;

/// Where a BIOS puts the boot sector.
const BOOT_SECTOR_ADDRESS: u64 = 0x7c00;

/// The code that the firmware starts. It is linked as one program and stored in two places.
#[derive(Clone, Debug)]
pub struct FirstStage {
    /// The start of the disk's first sector.
    pub boot_code: [u8; 440],
    /// The contents of the `first_stage` partition.
    pub program: Vec<u8>,
}

impl FirstStage {
    pub fn from_elf(elf: &[u8]) -> Result<Self, DiskError> {
        let program = "first stage";
        let image = FlatImage::from_elf(program, elf)?;
        let parts = image.bytes.first_chunk().zip(image.bytes.get(512..));
        match parts.filter(|_| image.address == BOOT_SECTOR_ADDRESS) {
            Some((&boot_code, rest)) => Ok(Self { boot_code, program: rest.into() }),
            None => Err(DiskError::Elf { program, problem: "does not start with a boot sector" }),
        }
    }
}

/// The contents of a `bootloader` partition, which is also a release's firmware image.
pub fn loader_image(elf: &[u8], trusted_keys: &[KeyId]) -> Result<Vec<u8>, DiskError> {
    let program = "loader";
    let image = FlatImage::from_elf(program, elf)?;
    let start = image.address.checked_sub(LOADER_HEADER_BYTES as u64);
    let start =
        start.ok_or(DiskError::Elf { program, problem: "leaves no room for its header" })?;
    let memory = start..image.end_address;
    Ok(LoaderHeader::build_image(memory, image.entry_address, trusted_keys, &image.bytes)?)
}

/// A ZBI that holds the kernel, ready for its other items.
pub fn start_zbi(kernel_elf: &[u8]) -> Result<ZbiBuilder, DiskError> {
    let program = "kernel";
    let image = FlatImage::from_elf(program, kernel_elf)?;
    if image.address != KERNEL_LOAD_ADDRESS + KERNEL_CODE_OFFSET as u64 {
        return Err(DiskError::Elf { program, problem: "must start at physical address 0x100050" });
    }
    let reserve_bytes = image.end_address - image.address - image.bytes.len() as u64;
    let mut zbi = ZbiBuilder::new()?;
    zbi.push_kernel(image.entry_address, reserve_bytes, &image.bytes)?;
    Ok(zbi)
}
