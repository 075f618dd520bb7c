//! Changes to the table of a disk in use. None moves or shrinks a partition.

use alloc::vec::Vec;
use core::ops::Range;

use cerise_block::{BlockDevice, Geometry};
use gpt_disk_io::gpt_disk_types::{GptPartitionEntry, LbaLe};

use crate::{ALIGNMENT_BYTES, GptError, Guid, Partition, PartitionTable, Role, copy};

impl PartitionTable {
    /// If the disk has grown, moves the backup copy to its new end and gives the space to the
    /// `fvm` partition, provided that comes last. Returns whether it did anything.
    pub fn grow(&mut self, device: &mut impl BlockDevice) -> Result<bool, GptError> {
        let geometry = device.geometry();
        if self.source.backup_lba() >= copy::last_lba(geometry)? {
            return Ok(false);
        }
        let mut entries = self.source.entries()?;
        if let Some(last) = self.partitions().last().filter(|last| Role::Fvm.is_played_by(last)) {
            let end = self.usable_range(geometry)?.end.max(last.offset + last.size_bytes);
            let last_lba = end / u64::from(geometry.block_bytes) - 1;
            entry_of(&mut entries, last, geometry)?.ending_lba = LbaLe::from_u64(last_lba);
        }
        self.replace(device, &entries).map(|()| true)
    }

    /// Adds the standard partitions that are missing, and gives those of Fuchsia's older scheme
    /// their present names and types. If anything does not fit, nothing is written.
    pub fn complete(&mut self, device: &mut impl BlockDevice) -> Result<(), GptError> {
        let geometry = device.geometry();
        let before = self.source.entries()?;
        let (mut entries, mut gaps) = (before.clone(), self.gaps(geometry)?);
        for (number, role) in (1..).zip(Role::ALL) {
            let (name, type_guid) = (role.name().into(), role.type_guid());
            match self.find(role) {
                Ok(found) => {
                    let entry = entry_of(&mut entries, found, geometry)?;
                    let renamed = Partition { name, type_guid, ..*found }.to_entry(geometry)?;
                    *entry = GptPartitionEntry { attributes: entry.attributes, ..renamed };
                }
                Err(GptError::Missing(_)) => {
                    let (offset, size_bytes) = allocate(&mut gaps, role)?;
                    // As unique as the disk's own GUID, and it needs no entropy.
                    let guid = u128::from_be_bytes(self.disk_guid().to_bytes()) ^ number;
                    let instance_guid = Guid::from_bytes(guid.to_be_bytes());
                    let new = Partition { name, type_guid, instance_guid, offset, size_bytes };
                    let unused = entries.iter_mut().find(|entry| !entry.is_used());
                    *unused.ok_or(GptError::TooManyEntries)? = new.to_entry(geometry)?;
                }
                Err(error) => return Err(error),
            }
        }
        if entries == before { Ok(()) } else { self.replace(device, &entries) }
    }

    fn replace(
        &mut self,
        device: &mut impl BlockDevice,
        entries: &[GptPartitionEntry],
    ) -> Result<(), GptError> {
        // The backup is overwritten first, so the primary must be sound.
        self.repair(device)?;
        *self = Self::store(self.source.revised(device.geometry(), entries)?, device)?;
        Ok(())
    }

    fn usable_range(&self, geometry: Geometry) -> Result<Range<u64>, GptError> {
        let block_bytes = u64::from(geometry.block_bytes);
        let start = self.source.header.first_usable_lba.to_u64() * block_bytes;
        Ok(aligned(start..self.source.usable_end_lba(geometry)? * block_bytes))
    }

    fn gaps(&self, geometry: Geometry) -> Result<Vec<Range<u64>>, GptError> {
        let usable = self.usable_range(geometry)?;
        let starts = self.partitions().iter().map(|it| it.offset + it.size_bytes);
        let ends = self.partitions().iter().map(|it| it.offset).chain([usable.end]);
        let gaps = [usable.start].into_iter().chain(starts).zip(ends);
        Ok(gaps.map(|(start, end)| aligned(start..end)).collect())
    }
}

fn aligned(range: Range<u64>) -> Range<u64> {
    range.start.next_multiple_of(ALIGNMENT_BYTES)..range.end - range.end % ALIGNMENT_BYTES
}

/// The offset and size for `role`: the whole of the largest gap for the volumes, and otherwise the
/// start of the first gap that will do.
fn allocate(gaps: &mut [Range<u64>], role: Role) -> Result<(u64, u64), GptError> {
    let size = |gap: &Range<u64>| gap.end.saturating_sub(gap.start);
    let mut roomy = gaps.iter_mut().filter(|gap| size(gap) >= role.default_bytes());
    let gap = if role == Role::Fvm { roomy.max_by_key(|gap| size(gap)) } else { roomy.next() };
    let gap = gap.ok_or(GptError::NoRoom(role))?;
    let size_bytes = if role == Role::Fvm { size(gap) } else { role.default_bytes() };
    gap.start += size_bytes;
    Ok((gap.start - size_bytes, size_bytes))
}

fn entry_of<'a>(
    entries: &'a mut [GptPartitionEntry],
    partition: &Partition,
    geometry: Geometry,
) -> Result<&'a mut GptPartitionEntry, GptError> {
    let lba = partition.offset / u64::from(geometry.block_bytes);
    let found = entries.iter_mut().find(|it| it.is_used() && it.starting_lba.to_u64() == lba);
    found.ok_or(GptError::BadExtents)
}
