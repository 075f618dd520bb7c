//! The two images of a slot.

use cerise_abr::{Mirrored, Slot};
use cerise_block::BlockDevice;
use cerise_gpt::Role;
use cerise_zbi::{KERNEL_CODE_OFFSET, Zbi};

use crate::{Image, Partitions, Paver, PaverError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Asset {
    Zbi,
    Vbmeta,
}

impl Asset {
    fn role(self, slot: Slot) -> Role {
        match self {
            Self::Zbi => Role::Zbi(slot),
            Self::Vbmeta => Role::Vbmeta(slot),
        }
    }
}

impl<P: Partitions> Paver<P> {
    /// Gives a ZBI at its own length, and anything else at the length of its partition.
    pub fn read_asset(&mut self, slot: Slot, asset: Asset) -> Result<Image, PaverError> {
        let partition = &mut self.partitions.open(asset.role(slot))?;
        let geometry = partition.geometry();
        let mut first_block = alloc::vec![0; geometry.block_bytes as usize];
        partition.read_at(0, &mut first_block)?;
        let zbi_bytes = Zbi::size_from_header(&first_block).ok().map(|size| size as u64);
        let zbi_bytes =
            zbi_bytes.filter(|&size| asset == Asset::Zbi && size <= geometry.size_bytes);
        Image::read_from(partition, zbi_bytes.unwrap_or(geometry.size_bytes))
    }

    pub fn asset_capacity(&mut self, slot: Slot, asset: Asset) -> Result<u64, PaverError> {
        Ok(self.partitions.open(asset.role(slot))?.geometry().size_bytes)
    }

    /// Refuses the slot that the record on the disk would boot: R too, if nothing else can.
    pub fn write_asset(
        &mut self,
        slot: Slot,
        asset: Asset,
        image: &Image,
    ) -> Result<(), PaverError> {
        let record = cerise_abr::load(&mut Mirrored(self.partitions.open(Role::DurableBoot)?))?;
        if record.active_slot() == slot {
            return Err(PaverError::SlotIsActive(slot));
        }
        let partition = &mut self.open_for_writing(asset.role(slot))?;
        image.check_fits(partition)?;
        if asset == Asset::Zbi {
            let headers = image.start(KERNEL_CODE_OFFSET)?;
            let kernel_bytes = Zbi::load_image_bytes(&headers, image.size_bytes as usize)?;
            Zbi::check_load_image(&image.start(kernel_bytes)?)?;
        }
        image.write_to(partition)
    }
}
