//! One copy of the metadata as bytes: superblock, partition table, allocation table.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use cerise_sha256::Sha256;
use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

use crate::layout::{ALLOCATION_TABLE_OFFSET, PARTITION_TABLE_BYTES, UNIT_BYTES};
use crate::metadata::{Entry, MAX_NAME_BYTES, MAX_VOLUMES, Metadata, VIRTUAL_SLICES};
use crate::{Guid, Layout, VolumeInfo};

/// The first bytes of each copy.
pub const MAGIC: [u8; 8] = *b"FVM PART";
const VERSION: u64 = 1;
const INACTIVE: u32 = 1;
const CUT_SHORT: &str = "the metadata is cut short";

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Superblock {
    magic: [u8; 8],
    major_version: U64,
    slices: U64,
    slice_bytes: U64,
    size_bytes: U64,
    partition_table_bytes: U64,
    allocation_table_bytes: U64,
    generation: U64,
    hash: [u8; 32],
    oldest_minor_version: U64,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct PartitionEntry {
    type_guid: [u8; 16],
    instance_guid: [u8; 16],
    slices: U32,
    flags: U32,
    name: [u8; MAX_NAME_BYTES],
}

#[derive(Clone, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct SliceEntry {
    partition: U16,
    virtual_slice: U32,
    reserved: U16,
}

/// The layout that a superblock states. Its hash is not checked yet.
pub(crate) fn stated_layout(copy: &[u8], disk_bytes: u64) -> Result<Layout, &'static str> {
    let (head, _) = Superblock::read_from_prefix(copy).map_err(|_| CUT_SHORT)?;
    if head.magic != MAGIC {
        return Err("the magic number is missing");
    }
    if head.major_version.get() > VERSION || head.partition_table_bytes != PARTITION_TABLE_BYTES {
        return Err("the version is not 1");
    }
    let table_bytes = head.allocation_table_bytes.get();
    let layout = Layout::checked(head.slice_bytes.get(), table_bytes, head.slices.get())?;
    if !(layout.size_bytes()..=disk_bytes).contains(&head.size_bytes.get()) {
        return Err("the slices do not fit the partition");
    }
    Ok(layout)
}

pub(crate) fn decode(copy: &[u8], layout: Layout) -> Result<Metadata, &'static str> {
    let (head, rest) = Superblock::read_from_prefix(copy).map_err(|_| CUT_SHORT)?;
    if head.hash != hash(head, rest) {
        return Err("the hash is wrong");
    }
    let partitions: &[PartitionEntry] = table(copy, UNIT_BYTES, MAX_VOLUMES.into())?;
    let owners: &[SliceEntry] = table(copy, ALLOCATION_TABLE_OFFSET, layout.slices())?;
    let mut volumes = BTreeMap::new();
    for (index, entry) in (1..).zip(partitions).filter(|(_, entry)| entry.slices != 0) {
        let name = entry.name.iter().take_while(|&&byte| byte != 0).map(|&byte| char::from(byte));
        let info = VolumeInfo {
            name: name.collect(),
            type_guid: Guid(entry.type_guid),
            instance_guid: Guid(entry.instance_guid),
            is_active: entry.flags.get() & INACTIVE == 0,
        };
        volumes.insert(index, Entry { info, slices: BTreeMap::new() });
    }
    for (physical, owner) in (1..).zip(owners).filter(|(_, owner)| owner.partition != 0) {
        let entry = volumes.get_mut(&owner.partition.get()).ok_or("a slice's volume is missing")?;
        let slice = owner.virtual_slice.get();
        if slice >= VIRTUAL_SLICES || entry.slices.insert(slice, physical).is_some() {
            return Err("a virtual slice is too high or is mapped twice");
        }
    }
    let owned = |index| volumes.get(&index).map_or(0, |entry| entry.slices.len() as u32);
    if (1..).zip(partitions).any(|(index, entry)| entry.slices != owned(index)) {
        return Err("a volume's count of slices is wrong");
    }
    Ok(Metadata { layout, generation: head.generation.get(), volumes })
}

pub(crate) fn encode(metadata: &Metadata) -> Vec<u8> {
    let layout = metadata.layout;
    let mut rest = alloc::vec![0; UNIT_BYTES as usize - size_of::<Superblock>()];
    for index in 0..=MAX_VOLUMES {
        let entry = metadata.volumes.get(&index).map_or_else(FromZeros::new_zeroed, encode_entry);
        rest.extend_from_slice(entry.as_bytes());
    }
    let table_entries = (layout.copy_bytes() - ALLOCATION_TABLE_OFFSET) as usize / 8;
    let mut owners = alloc::vec![SliceEntry::new_zeroed(); table_entries];
    for (&index, entry) in &metadata.volumes {
        for (&slice, &physical) in &entry.slices {
            if let Some(owner) = owners.get_mut(physical as usize) {
                owner.partition.set(index);
                owner.virtual_slice.set(slice);
            }
        }
    }
    rest.extend_from_slice(owners.as_bytes());
    let mut head = Superblock {
        magic: MAGIC,
        major_version: VERSION.into(),
        slices: layout.slices().into(),
        slice_bytes: layout.slice_bytes().into(),
        size_bytes: layout.size_bytes().into(),
        partition_table_bytes: PARTITION_TABLE_BYTES.into(),
        allocation_table_bytes: layout.allocation_table_bytes().into(),
        generation: metadata.generation.into(),
        hash: [0; 32],
        oldest_minor_version: U64::new(1),
    };
    head.hash = hash(head, &rest);
    [head.as_bytes(), &rest].concat()
}

fn encode_entry(Entry { info, slices }: &Entry) -> PartitionEntry {
    let mut characters = info.name.chars();
    PartitionEntry {
        type_guid: info.type_guid.0,
        instance_guid: info.instance_guid.0,
        slices: U32::new(slices.len() as u32),
        flags: U32::new(if info.is_active { 0 } else { INACTIVE }),
        name: core::array::from_fn(|_| characters.next().map_or(0, |latin1| latin1 as u8)),
    }
}

/// The entries of a table, without the unused entry 0.
fn table<T: FromBytes + Immutable>(
    copy: &[u8],
    offset: u64,
    entries: u64,
) -> Result<&[T], &'static str> {
    let bytes = copy.get(offset as usize + size_of::<T>()..).ok_or(CUT_SHORT)?;
    Ok(<[T]>::ref_from_prefix_with_elems(bytes, entries as usize).map_err(|_| CUT_SHORT)?.0)
}

fn hash(head: Superblock, rest: &[u8]) -> [u8; 32] {
    let blanked = Superblock { hash: [0; 32], ..head };
    Sha256::of(&[blanked.as_bytes(), rest])
}
