//! Says what a place on the disk belongs to.

use cerise_blob_store::BlobStore;
use cerise_fvm::Guid;
use cerise_gpt::{PartitionTable, Role};

use crate::image::{Image, PAGE_BYTES};
use crate::memo::Probe;
use crate::stored::{self, RECORDS};

/// Each volume starts with the two copies of its root, a block each.
const ROOTS_BYTES: u64 = 2 * PAGE_BYTES as u64;

pub(crate) fn role_at(table: &PartitionTable, offset: u64) -> Option<Role> {
    Role::ALL.into_iter().find(|&role| {
        table.find(role).is_ok_and(|it| (it.offset..it.offset + it.size_bytes).contains(&offset))
    })
}

/// `disk` is a sound one, from after the write: a blob has no name until it is committed.
pub(crate) fn describe(table: &PartitionTable, disk: &Image, offset: u64) -> String {
    let Some(role) = role_at(table, offset) else { return "the partition table".into() };
    let offset = offset - table.find(role).map_or(0, |partition| partition.offset);
    let detail = match role {
        Role::DurableBoot => in_durable_boot(offset),
        Role::Fvm => in_fvm(disk, offset),
        _ => None,
    };
    detail.map_or(format!("{role}, at {offset}"), |detail| format!("{role}: {detail}"))
}

fn in_durable_boot(offset: u64) -> Option<String> {
    RECORDS.iter().find_map(|(name, mirror)| {
        let copy = offset.checked_sub(mirror.offset)? / mirror.copy_bytes as u64;
        (copy < 2).then(|| format!("copy {} of the {name}", copy + 1))
    })
}

fn in_fvm(disk: &Image, offset: u64) -> Option<String> {
    let mut probe = Probe::new(disk);
    let fvm = stored::open_fvm(&mut probe).ok()?;
    let layout = fvm.layout();
    if offset < layout.slices_offset() {
        return Some(format!("copy {} of the metadata", 1 + offset / layout.second_copy_offset()));
    }
    let (info, volume, within) = fvm.volumes().into_iter().find_map(|(info, volume)| {
        let within = volume.mapped_slices().into_iter().find_map(|slice| {
            let start = u64::from(slice) * layout.slice_bytes();
            let into = offset.checked_sub(volume.device_offset(start)?)?;
            (into < layout.slice_bytes()).then_some(start + into)
        })?;
        Some((info, volume, within))
    })?;
    let is_blobs = info.type_guid == Guid::BLOBS;
    if within < ROOTS_BYTES {
        let (copy, name) = (1 + within / PAGE_BYTES as u64, if is_blobs { "blob" } else { "data" });
        return Some(format!("copy {copy} of the {name} volume's root"));
    }
    if !is_blobs {
        return Some("the data volume's index, or a file".into());
    }
    let store = BlobStore::open(volume).ok()?;
    let blob = store.blobs().find(|&(id, size_bytes)| {
        (0..size_bytes).step_by(PAGE_BYTES).any(|at| store.volume_offset(id, at) == Some(within))
    });
    Some(blob.map_or("the blob index, or a Merkle tree".into(), |(id, _)| format!("blob {id}")))
}
