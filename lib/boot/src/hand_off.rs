//! Splits a verified ZBI into the kernel, in its place, and the data ZBI that it starts from.

use cerise_abr::Slot;
use cerise_gpt::{LoaderSlot, Role};
use cerise_zbi::{MemoryRange, Zbi, ZbiEditor, ZbiError};

use crate::LOADER_ARGUMENT;

/// Room kept after a ZBI for the items below, with a memory map of up to 160 ranges.
pub(crate) const LOADER_ITEMS_BYTES: usize = 4096;

/// Copies the kernel out of the ZBI in `memory`, and turns what is left into the data ZBI.
///
/// `kernel_memory` starts at [`KERNEL_LOAD_ADDRESS`](cerise_zbi::KERNEL_LOAD_ADDRESS). Returns the
/// address of the kernel's first instruction.
pub fn hand_off(
    memory: &mut [u8],
    kernel_memory: &mut [u8],
    memory_map: &[MemoryRange],
    slot: Slot,
    loader: LoaderSlot,
) -> Result<u64, ZbiError> {
    let kernel = Zbi::parse(memory)?.kernel()?;
    let (length, entry_address) = (kernel.load_image.len(), kernel.entry_address);
    let destination = kernel_memory.get_mut(..length).ok_or(ZbiError::NoRoom { length })?;
    destination.copy_from_slice(kernel.load_image);

    let mut data = ZbiEditor::open(memory)?;
    data.discard_kernel()?;
    data.push_memory_map(memory_map)?;
    data.push_argument(LOADER_ARGUMENT, Role::Loader(loader).name())?;
    data.push_argument(Slot::BOOT_ARGUMENT, slot.suffix())?;
    Ok(entry_address)
}
