//! The chain from a trusted key to every byte of one slot's ZBI.

use cerise_abr::Slot;
use cerise_block::{BlockDevice, BlockError};
use cerise_gpt::{GptError, PartitionTable, Role};
use cerise_vbmeta::{Algorithm, Descriptor, KeyId, MAX_IMAGE_BYTES, Vbmeta, VbmetaError};
use cerise_zbi::{CrashLog, KERNEL_LOAD_ADDRESS, Zbi, ZbiEditor, ZbiError};

use crate::LoaderHeader;
use crate::hand_off::LOADER_ITEMS_BYTES;

/// What a vbmeta calls the ZBI, in whichever slot.
pub const ZBI_PARTITION_NAME: &str = "zircon";

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SlotError {
    #[error(transparent)]
    Partitions(#[from] GptError),
    #[error(transparent)]
    Device(#[from] BlockError),
    #[error(transparent)]
    Vbmeta(#[from] VbmetaError),
    #[error(transparent)]
    Zbi(#[from] ZbiError),
    #[error("the vbmeta is signed by key {0:.16}, which the loader does not trust")]
    UntrustedKey(KeyId),
    #[error("the vbmeta must have exactly one hash descriptor for `{ZBI_PARTITION_NAME}`")]
    NoZbiDescriptor,
    #[error("the ZBI does not match the digest in its vbmeta")]
    DigestMismatch,
    #[error("a ZBI of {0} bytes does not fit in memory")]
    ZbiTooLarge(u64),
    #[error("the kernel overlaps the loader, or its entry point lies outside it")]
    KernelMisplaced,
    #[error("rollback index {index} is below the device's {floor}")]
    RolledBack { index: u64, floor: u64 },
    #[error("there is no rollback index location {0}")]
    UnknownRollbackLocation(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VerifiedSlot {
    pub key: KeyId,
    pub algorithm: Algorithm,
    pub rollback_index: u64,
    pub rollback_location: u32,
}

/// Leaves the slot's ZBI at the start of `memory`, with the items that its vbmeta adds.
///
/// This writes nothing, and leaves the rollback index for the caller to judge.
pub fn verify_slot(
    disk: &mut impl BlockDevice,
    table: &PartitionTable,
    slot: Slot,
    loader: &LoaderHeader,
    memory: &mut [u8],
) -> Result<VerifiedSlot, SlotError> {
    let mut partition = table.open(&mut *disk, Role::Vbmeta(slot))?;
    let image_bytes = partition.geometry().size_bytes.min(MAX_IMAGE_BYTES as u64);
    let mut image = alloc::vec![0; image_bytes as usize];
    partition.read_at(0, &mut image)?;
    let vbmeta = Vbmeta::parse(&image)?;
    let key = vbmeta.verify()?;
    if !loader.trusted_keys.contains(&key) {
        return Err(SlotError::UntrustedKey(key));
    }

    let descriptors = vbmeta.descriptors()?;
    let usable_bytes = memory.len().saturating_sub(LOADER_ITEMS_BYTES);
    let (memory, _) = memory.split_at_mut(usable_bytes);
    let zbi = load_zbi(&mut table.open(disk, Role::Zbi(slot))?, &descriptors, memory)?;
    check_placement(zbi, loader)?;
    append_vbmeta_items(&descriptors, memory)?;
    Ok(VerifiedSlot {
        key,
        algorithm: vbmeta.algorithm()?,
        rollback_index: vbmeta.rollback_index(),
        rollback_location: vbmeta.rollback_location(),
    })
}

/// The size comes from the signed descriptor, so no byte of the ZBI is believed before it is hashed.
fn load_zbi<'m>(
    partition: &mut impl BlockDevice,
    descriptors: &[Descriptor<'_>],
    memory: &'m mut [u8],
) -> Result<Zbi<'m>, SlotError> {
    let mut named = descriptors.iter().filter_map(|descriptor| match descriptor {
        Descriptor::Hash(hash) if hash.partition == ZBI_PARTITION_NAME => Some(hash),
        _ => None,
    });
    let (Some(descriptor), None) = (named.next(), named.next()) else {
        return Err(SlotError::NoZbiDescriptor);
    };

    let too_large = SlotError::ZbiTooLarge(descriptor.image_bytes);
    let size = usize::try_from(descriptor.image_bytes).map_err(|_| too_large)?;
    let padded_size = size.checked_next_multiple_of(partition.geometry().block_bytes as usize);
    let blocks = padded_size.and_then(|size| memory.get_mut(..size)).ok_or(too_large)?;
    partition.read_at(0, blocks)?;
    let (image, _) = blocks.split_at(size);
    if !descriptor.matches(image) || Zbi::size_from_header(image)? != size {
        return Err(SlotError::DigestMismatch);
    }
    Ok(Zbi::parse(image)?)
}

fn check_placement(zbi: Zbi<'_>, loader: &LoaderHeader) -> Result<(), SlotError> {
    let kernel = zbi.kernel()?;
    let image_end = KERNEL_LOAD_ADDRESS + kernel.load_image.len() as u64;
    let fits = kernel.entry_address < image_end
        && image_end.saturating_add(kernel.reserve_bytes)
            <= loader.memory.start.min(CrashLog::ADDRESS);
    fits.then_some(()).ok_or(SlotError::KernelMisplaced)
}

/// A property named `zbi…` may carry items of its own. One that is not a ZBI is passed over.
fn append_vbmeta_items(descriptors: &[Descriptor<'_>], memory: &mut [u8]) -> Result<(), ZbiError> {
    let containers = descriptors.iter().filter_map(|descriptor| match descriptor {
        Descriptor::Property { key, value } if key.starts_with(b"zbi") => Zbi::parse(value).ok(),
        _ => None,
    });
    let mut editor = ZbiEditor::open(memory)?;
    containers.flat_map(Zbi::items).try_for_each(|item| editor.push_item(item))
}
