//! One copy of the table as it lies on the disk: a header and an array of entries.

use alloc::vec::Vec;

use cerise_block::{BlockDevice, BlockError, Geometry};
use gpt_disk_io::gpt_disk_types::{
    BlockSize, Crc32, GptHeader, GptPartitionEntry, GptPartitionEntryArray, Lba, LbaLe,
    MasterBootRecord, U32Le,
};
use gpt_disk_io::{BlockIo, Disk, DiskError};

use crate::{GptError, Guid};

pub(crate) const PRIMARY_LBA: u64 = 1;
/// The number of entries in a new table.
const ENTRY_COUNT: u32 = 128;
const MAX_ARRAY_BYTES: usize = 64 << 10;
const HEADER_CHECKSUM: core::ops::Range<usize> = 16..20;

#[derive(Clone, Debug)]
pub(crate) struct RawCopy {
    pub header: GptHeader,
    /// Whole blocks.
    array: Vec<u8>,
    block_size: BlockSize,
}

impl RawCopy {
    /// A primary copy for a disk of this shape.
    pub fn new(
        geometry: Geometry,
        disk_guid: Guid,
        entries: &[GptPartitionEntry],
    ) -> Result<Self, GptError> {
        let block_size = block_size(geometry)?;
        let array = alloc::vec![0; ENTRY_COUNT as usize * size_of::<GptPartitionEntry>()];
        let array_blocks = array.len() as u64 / block_size.to_u64();
        let backup_lba = last_lba(geometry)?;
        let header = GptHeader {
            my_lba: LbaLe::from_u64(PRIMARY_LBA),
            alternate_lba: LbaLe::from_u64(backup_lba),
            first_usable_lba: LbaLe::from_u64(PRIMARY_LBA + 1 + array_blocks),
            last_usable_lba: LbaLe::from_u64(backup_lba.saturating_sub(array_blocks + 1)),
            disk_guid,
            partition_entry_lba: LbaLe::from_u64(PRIMARY_LBA + 1),
            number_of_partition_entries: U32Le::from_u32(ENTRY_COUNT),
            ..GptHeader::default()
        };
        let copy = Self { header, array, block_size };
        copy.check_geometry(geometry)?;
        copy.with_entries(entries)
    }

    pub fn read(device: &mut impl BlockDevice, lba: u64) -> Result<Self, GptError> {
        let geometry = device.geometry();
        let block_size = block_size(geometry)?;
        let mut disk = Disk::new(Blocks { device, block_size })?;
        let mut block = alloc::vec![0; geometry.block_bytes as usize];
        let header = disk.read_gpt_header(Lba(lba), &mut block)?;
        check_header(&header, &mut block, lba)?;

        let layout = header.get_partition_entry_array_layout();
        let layout = layout.map_err(|_| GptError::BadGeometry)?;
        let array_bytes = layout.num_bytes_rounded_to_block_as_usize(block_size);
        let array_bytes = array_bytes.filter(|&bytes| bytes <= MAX_ARRAY_BYTES);
        let array = alloc::vec![0; array_bytes.ok_or(GptError::TooManyEntries)?];
        let mut copy = Self { header, array, block_size };
        copy.check_geometry(geometry)?;

        disk.read_gpt_partition_entry_array(layout, &mut copy.array)?;
        let entries = layout.num_bytes_exact_as_usize().and_then(|bytes| copy.array.get(..bytes));
        if entries.map(checksum) != Some(header.partition_entry_array_crc32) {
            return Err(GptError::BadChecksum);
        }
        Ok(copy)
    }

    pub fn write(&mut self, device: &mut impl BlockDevice) -> Result<(), GptError> {
        let mut block = alloc::vec![0; device.geometry().block_bytes as usize];
        let mut disk = Disk::new(Blocks { device, block_size: self.block_size })?;
        disk.write_gpt_partition_entry_array(&self.entry_array()?)?;
        Ok(disk.write_gpt_header(self.header.my_lba.into(), &self.header, &mut block)?)
    }

    /// The backup that goes with this primary, or the reverse.
    pub fn counterpart(&self) -> Self {
        let lba = self.header.alternate_lba.to_u64();
        let array_lba = if lba == PRIMARY_LBA { lba + 1 } else { lba - self.array_blocks() };
        let mut header = GptHeader {
            header_size: GptHeader::default().header_size,
            my_lba: self.header.alternate_lba,
            alternate_lba: self.header.my_lba,
            partition_entry_lba: LbaLe::from_u64(array_lba),
            ..self.header
        };
        header.update_header_crc32();
        Self { header, ..self.clone() }
    }

    /// A primary copy with these entries, and its backup at the end of a disk of this shape.
    pub fn revised(
        &self,
        geometry: Geometry,
        entries: &[GptPartitionEntry],
    ) -> Result<Self, GptError> {
        let is_primary = self.header.my_lba.to_u64() == PRIMARY_LBA;
        let mut copy = if is_primary { self.clone() } else { self.counterpart() };
        copy.header.alternate_lba = LbaLe::from_u64(last_lba(geometry)?);
        copy.header.last_usable_lba = LbaLe::from_u64(self.usable_end_lba(geometry)? - 1);
        copy.header.header_size = GptHeader::default().header_size;
        copy.with_entries(entries)
    }

    fn with_entries(mut self, entries: &[GptPartitionEntry]) -> Result<Self, GptError> {
        let mut array = self.entry_array()?;
        for (index, entry) in (0..).zip(entries) {
            *array.get_partition_entry_mut(index).ok_or(GptError::TooManyEntries)? = *entry;
        }
        self.header.partition_entry_array_crc32 = array.calculate_crc32();
        self.header.update_header_crc32();
        Ok(self)
    }

    /// Where the backup would start, at the end of a disk of this shape.
    pub fn usable_end_lba(&self, geometry: Geometry) -> Result<u64, GptError> {
        last_lba(geometry)?.checked_sub(self.array_blocks()).ok_or(GptError::BadGeometry)
    }

    pub fn backup_lba(&self) -> u64 {
        self.header.my_lba.to_u64().max(self.header.alternate_lba.to_u64())
    }

    pub fn has_entries_of(&self, other: &Self) -> bool {
        self.header.partition_entry_array_crc32 == other.header.partition_entry_array_crc32
    }

    /// The unused ones too.
    pub fn entries(&mut self) -> Result<Vec<GptPartitionEntry>, GptError> {
        let array = self.entry_array()?;
        let entries = (0..).map_while(|index| array.get_partition_entry(index));
        Ok(entries.copied().collect())
    }

    fn entry_array(&mut self) -> Result<GptPartitionEntryArray<'_>, GptError> {
        let layout = self.header.get_partition_entry_array_layout().ok();
        layout
            .and_then(|it| GptPartitionEntryArray::new(it, self.block_size, &mut self.array).ok())
            .ok_or(GptError::BadGeometry)
    }

    fn array_blocks(&self) -> u64 {
        self.array.len() as u64 / self.block_size.to_u64()
    }

    /// Both copies must fit around the usable range, or a repair would overwrite a partition.
    fn check_geometry(&self, geometry: Geometry) -> Result<(), GptError> {
        let (mine, alternate) = (self.header.my_lba.to_u64(), self.header.alternate_lba.to_u64());
        let (primary, backup) = (mine.min(alternate), mine.max(alternate));
        let first = self.header.first_usable_lba.to_u64();
        let last = self.header.last_usable_lba.to_u64();
        let fits = primary == PRIMARY_LBA
            && primary + self.array_blocks() < first
            && first <= last
            && last.saturating_add(self.array_blocks()) < backup
            && backup <= last_lba(geometry)?;
        fits.then_some(()).ok_or(GptError::BadGeometry)
    }
}

fn check_header(header: &GptHeader, block: &mut [u8], lba: u64) -> Result<(), GptError> {
    if !header.is_signature_valid() {
        return Err(GptError::NoTable);
    }
    block.get_mut(HEADER_CHECKSUM).ok_or(GptError::NoTable)?.fill(0);
    let covered = block.get(..header.header_size.to_u32() as usize);
    let covered = covered.filter(|covered| covered.len() >= size_of::<GptHeader>());
    if covered.map(checksum) != Some(header.header_crc32) {
        Err(GptError::BadChecksum)
    } else if header.revision.major() != 1 {
        Err(GptError::UnknownRevision(header.revision.major()))
    } else if header.my_lba.to_u64() != lba {
        Err(GptError::BadGeometry)
    } else {
        Ok(())
    }
}

/// Where the primary header says that the backup is, even if that header is damaged.
pub(crate) fn claimed_backup_lba(device: &mut impl BlockDevice) -> Result<u64, GptError> {
    let geometry = device.geometry();
    let mut disk = Disk::new(Blocks { device, block_size: block_size(geometry)? })?;
    let mut block = alloc::vec![0; geometry.block_bytes as usize];
    Ok(disk.read_primary_gpt_header(&mut block)?.alternate_lba.to_u64())
}

pub(crate) fn write_protective_mbr(
    device: &mut impl BlockDevice,
    boot_code: &[u8; 440],
) -> Result<(), GptError> {
    let geometry = device.geometry();
    let protective = MasterBootRecord::protective_mbr(last_lba(geometry)? + 1);
    let mbr = MasterBootRecord { boot_strap_code: *boot_code, ..protective };
    let mut disk = Disk::new(Blocks { device, block_size: block_size(geometry)? })?;
    Ok(disk.write_mbr(&mbr, &mut alloc::vec![0; geometry.block_bytes as usize])?)
}

pub(crate) fn last_lba(geometry: Geometry) -> Result<u64, GptError> {
    let blocks = geometry.size_bytes / block_size(geometry)?.to_u64();
    blocks.checked_sub(1).filter(|&last| last > PRIMARY_LBA).ok_or(GptError::NoTable)
}

fn block_size(geometry: Geometry) -> Result<BlockSize, GptError> {
    match geometry.block_bytes {
        512 => Ok(BlockSize::BS_512),
        4096 => Ok(BlockSize::BS_4096),
        other => Err(GptError::BlockSize(other)),
    }
}

fn checksum(bytes: &[u8]) -> Crc32 {
    Crc32(U32Le::from_u32(crc32fast::hash(bytes)))
}

struct Blocks<'a, D> {
    device: &'a mut D,
    block_size: BlockSize,
}

impl<D: BlockDevice> BlockIo for Blocks<'_, D> {
    type Error = BlockError;

    fn block_size(&self) -> BlockSize {
        self.block_size
    }

    fn num_blocks(&mut self) -> Result<u64, BlockError> {
        Ok(self.device.geometry().size_bytes / self.block_size.to_u64())
    }

    fn read_blocks(&mut self, Lba(lba): Lba, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.device.read_at(lba.saturating_mul(self.block_size.to_u64()), buffer)
    }

    fn write_blocks(&mut self, Lba(lba): Lba, data: &[u8]) -> Result<(), BlockError> {
        self.device.write_at(lba.saturating_mul(self.block_size.to_u64()), data)
    }

    /// `Disk` calls this when dropped, after mere reads too, and hides the error. Writers flush
    /// the device themselves.
    fn flush(&mut self) -> Result<(), BlockError> {
        Ok(())
    }
}

impl From<DiskError<BlockError>> for GptError {
    fn from(error: DiskError<BlockError>) -> Self {
        match error {
            DiskError::Io(error) => Self::Device(error),
            _ => Self::BadGeometry,
        }
    }
}
