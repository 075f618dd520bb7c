//! The table as its users see it: a list of partitions, from whichever copy is sound.

use alloc::string::String;
use alloc::vec::Vec;

use cerise_block::{BlockDevice, Geometry, Window};
use gpt_disk_io::gpt_disk_types::{GptPartitionEntry, GptPartitionType, LbaLe};

use crate::copy::{self, PRIMARY_LBA, RawCopy};
use crate::{GptError, Guid, Role};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    pub name: String,
    pub type_guid: Guid,
    pub instance_guid: Guid,
    pub offset: u64,
    pub size_bytes: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableCopy {
    Primary,
    Backup,
}

/// Partitions that lie inside the disk and do not overlap.
#[derive(Clone, Debug)]
pub struct PartitionTable {
    pub(crate) source: RawCopy,
    partitions: Vec<Partition>,
    damaged_copy: Option<TableCopy>,
}

impl PartitionTable {
    /// Falls back to the backup copy. If that is no good either, the error is the primary's.
    pub fn read(device: &mut impl BlockDevice) -> Result<Self, GptError> {
        let geometry = device.geometry();
        let last_lba = copy::last_lba(geometry)?;
        let mut read = |lba| Self::from_copy(RawCopy::read(device, lba)?, geometry);
        match read(PRIMARY_LBA) {
            Ok(primary) => {
                let backup = read(primary.source.header.alternate_lba.to_u64());
                let agrees = backup.is_ok_and(|it| it.source.has_entries_of(&primary.source));
                Ok(Self { damaged_copy: (!agrees).then_some(TableCopy::Backup), ..primary })
            }
            Err(error) => {
                // On a disk that has grown, the backup is no longer at the end.
                let backup = read(last_lba).or_else(|_| {
                    let lba = copy::claimed_backup_lba(device)?;
                    Self::from_copy(RawCopy::read(device, lba)?, geometry)
                });
                let backup = backup.map_err(|_| error)?;
                Ok(Self { damaged_copy: Some(TableCopy::Primary), ..backup })
            }
        }
    }

    /// Writes a new table, behind a protective MBR that starts with `boot_code`.
    pub fn create(
        device: &mut impl BlockDevice,
        boot_code: &[u8; 440],
        disk_guid: Guid,
        partitions: &[Partition],
    ) -> Result<Self, GptError> {
        let geometry = device.geometry();
        let entries = partitions.iter().map(|partition| partition.to_entry(geometry));
        let primary = RawCopy::new(geometry, disk_guid, &entries.collect::<Result<Vec<_>, _>>()?)?;
        let table = Self::store(primary, device)?;
        copy::write_protective_mbr(device, boot_code)?;
        device.flush()?;
        Ok(table)
    }

    /// The backup goes first, so that one copy is whole at every moment.
    pub(crate) fn store(primary: RawCopy, device: &mut impl BlockDevice) -> Result<Self, GptError> {
        let mut table = Self::from_copy(primary, device.geometry())?;
        table.source.counterpart().write(device)?;
        device.flush()?;
        table.source.write(device)?;
        device.flush()?;
        Ok(table)
    }

    /// Rewrites the damaged copy, if there is one, and leaves the sound one alone.
    pub fn repair(&mut self, device: &mut impl BlockDevice) -> Result<(), GptError> {
        if self.damaged_copy.is_some() {
            self.source.counterpart().write(device)?;
            device.flush()?;
            self.damaged_copy = None;
        }
        Ok(())
    }

    pub fn damaged_copy(&self) -> Option<TableCopy> {
        self.damaged_copy
    }

    pub fn disk_guid(&self) -> Guid {
        self.source.header.disk_guid
    }

    /// In the order of their offsets.
    pub fn partitions(&self) -> &[Partition] {
        &self.partitions
    }

    pub fn find(&self, role: Role) -> Result<&Partition, GptError> {
        let mut found = self.partitions.iter().filter(|partition| role.is_played_by(partition));
        match (found.next(), found.next()) {
            (Some(only), None) => Ok(only),
            (Some(_), Some(_)) => Err(GptError::Ambiguous(role)),
            (None, _) => Err(GptError::Missing(role)),
        }
    }

    /// One partition of `disk`, as a device of its own.
    pub fn open<D: BlockDevice>(&self, disk: D, role: Role) -> Result<Window<D>, GptError> {
        let partition = self.find(role)?;
        Ok(Window::new(disk, partition.offset, partition.size_bytes)?)
    }

    fn from_copy(mut source: RawCopy, geometry: Geometry) -> Result<Self, GptError> {
        let mut entries = source.entries()?;
        entries.retain(GptPartitionEntry::is_used);
        entries.sort_unstable_by_key(|entry| entry.starting_lba.to_u64());
        let block_bytes = u64::from(geometry.block_bytes);
        let mut first_free = source.header.first_usable_lba.to_u64();
        let mut partitions = Vec::new();
        for entry in entries {
            let (first, last) = (entry.starting_lba.to_u64(), entry.ending_lba.to_u64());
            if first < first_free || last < first || last > source.header.last_usable_lba.to_u64() {
                return Err(GptError::BadExtents);
            }
            first_free = last + 1;
            partitions.push(Partition {
                name: entry.name.chars().collect(),
                type_guid: { entry.partition_type_guid }.0,
                instance_guid: entry.unique_partition_guid,
                offset: first * block_bytes,
                size_bytes: (first_free - first) * block_bytes,
            });
        }
        Ok(Self { source, partitions, damaged_copy: None })
    }
}

impl Partition {
    pub(crate) fn to_entry(&self, geometry: Geometry) -> Result<GptPartitionEntry, GptError> {
        geometry.check(self.offset, self.size_bytes).map_err(|_| GptError::BadExtents)?;
        let lba = |offset: u64| {
            let lba = offset.checked_div(geometry.block_bytes.into());
            lba.map(LbaLe::from_u64).ok_or(GptError::BlockSize(geometry.block_bytes))
        };
        Ok(GptPartitionEntry {
            partition_type_guid: GptPartitionType(self.type_guid),
            unique_partition_guid: self.instance_guid,
            starting_lba: lba(self.offset)?,
            ending_lba: lba((self.offset + self.size_bytes).saturating_sub(1))?,
            name: self.name.parse().map_err(|_| GptError::BadName)?,
            ..GptPartitionEntry::default()
        })
    }
}
