//! The index on disk: a snapshot followed by changes, each an entry of whole blocks, kept twice.

use alloc::vec;
use alloc::vec::Vec;

use cerise_block::{BlockDevice, BlockError};

use crate::root::{Root, Side};
use crate::{BLOCK_BYTES, Fields, LedgerError};

pub(crate) const LENGTH_BYTES: usize = size_of::<u32>();

/// How much of an area an entry with these records takes.
pub(crate) fn entry_bytes(records: &[u8]) -> usize {
    (LENGTH_BYTES + records.len()).next_multiple_of(BLOCK_BYTES)
}

/// The records of all entries, end to end, and whether one copy of them is damaged.
pub(crate) fn read(
    device: &mut impl BlockDevice,
    root: Root,
) -> Result<(Vec<u8>, bool), LedgerError> {
    let [first, second] = Side::BOTH.map(|side| {
        let mut log = vec![0; root.log_bytes() as usize];
        device.read_at(root.log_offset(side), &mut log)?;
        let is_sound = root.log_checksum == crc32fast::hash(&log);
        is_sound.then_some(log).ok_or(LedgerError::Damaged("neither copy of its index is sound"))
    });
    let is_degraded = first.is_err() || second.is_err();
    let log = match (first, second) {
        (Ok(log), _) | (_, Ok(log)) => log,
        (Err(error @ LedgerError::Device(_)), _) | (_, Err(error)) => return Err(error),
    };
    let (mut entries, mut all_records) = (Fields(&log), Vec::new());
    while !entries.is_empty() {
        let length = entries.u32()? as usize;
        let records = entries.bytes(length)?;
        entries.bytes(entry_bytes(records) - LENGTH_BYTES - length)?;
        all_records.extend_from_slice(records);
    }
    Ok((all_records, is_degraded))
}

/// Writes an entry past the end of the log, and returns the root that would take it in.
pub(crate) fn append(
    device: &mut impl BlockDevice,
    mut root: Root,
    records: &[u8],
) -> Result<Root, BlockError> {
    let mut entry = [&(records.len() as u32).to_le_bytes(), records].concat();
    entry.resize(entry_bytes(records), 0);
    for side in Side::BOTH {
        device.write_at(root.log_offset(side) + root.log_bytes(), &entry)?;
    }
    let mut checksum = crc32fast::Hasher::new_with_initial(root.log_checksum.get());
    checksum.update(&entry);
    root.log_checksum.set(checksum.finalize());
    root.log_blocks += (entry.len() / BLOCK_BYTES) as u32;
    Ok(root)
}

/// A root for an empty log in the area that is not in force.
pub(crate) fn restarted(mut root: Root) -> Root {
    root.area ^= 1;
    root.log_blocks.set(0);
    root.log_checksum.set(0);
    root
}
