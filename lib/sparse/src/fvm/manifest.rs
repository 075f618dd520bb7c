//! The headers that open a stream. All of them are checked before anything is written.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use cerise_fvm::{Guid, Layout, VIRTUAL_SLICES};
use embedded_io::Read;
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::SparseError::{self, Malformed};
use crate::input::Input;

/// The first bytes of a stream.
pub const MAGIC: [u8; 8] = *b"FVM SPRS";
const VERSION: u64 = 3;
const PARTITION_MAGIC: u64 = 0x0bde_4df7_cf5c_4c5d;
const EXTENT_MAGIC: u64 = 0xa5b8_7429_06e8_382e;
const LZ4: u32 = 0x1;
/// "Zero fill not required", which may be ignored, and a retired flag.
const HARMLESS_FLAGS: u32 = 0x8 | 0x10;
/// Room for an extent for each of the most slices that an FVM can have.
const MAX_HEADER_BYTES: u64 = 9 << 20;
const MAX_PARTITIONS: u64 = 1023;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest {
    pub slice_bytes: u64,
    /// How far the FVM must be able to grow; 0 leaves that to the target's size.
    pub max_disk_bytes: u64,
    pub is_compressed: bool,
    pub partitions: Vec<Partition>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    pub name: String,
    pub type_guid: Guid,
    /// The first starts at slice 0, and none overlap.
    pub extents: Vec<Extent>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Extent {
    pub slices: Range<u32>,
    /// How much of it the stream holds. The rest is zeros.
    pub data_bytes: u64,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct RawHeader {
    magic: [u8; 8],
    version: U64,
    header_bytes: U64,
    slice_bytes: U64,
    partitions: U64,
    max_disk_bytes: U64,
    flags: U32,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct RawPartition {
    magic: U64,
    type_guid: [u8; 16],
    name: [u8; 24],
    flags: U32,
    extents: U32,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct RawExtent {
    magic: U64,
    first_slice: U64,
    slices: U64,
    data_bytes: U64,
}

impl Manifest {
    pub(super) fn read(stream: &mut impl Read) -> Result<Self, SparseError> {
        const WRONG_LENGTH: SparseError = Malformed("its headers are not of the stated length");
        let header: RawHeader = stream.record()?;
        if header.magic != MAGIC || header.version != VERSION {
            return Err(SparseError::Unrecognised);
        }
        if header.flags.get() & !(LZ4 | HARMLESS_FLAGS) != 0 {
            return Err(SparseError::Unsupported("it has an unknown flag"));
        }
        if header.header_bytes > MAX_HEADER_BYTES || header.partitions > MAX_PARTITIONS {
            return Err(SparseError::Unsupported("it has more volumes or extents than an FVM"));
        }
        let slice_bytes = Layout::new(0, 0, header.slice_bytes.get())?.slice_bytes();
        let (mut partitions, mut read_bytes) = (Vec::new(), size_of::<RawHeader>() as u64);
        for _ in 0..header.partitions.get() {
            let raw: RawPartition = stream.record()?;
            read_bytes += size_of::<RawPartition>() as u64;
            read_bytes += size_of::<RawExtent>() as u64 * u64::from(raw.extents.get());
            if read_bytes > header.header_bytes.get() {
                return Err(WRONG_LENGTH);
            }
            partitions.push(Partition::read(&raw, stream, slice_bytes)?);
        }
        if header.header_bytes != read_bytes {
            return Err(WRONG_LENGTH);
        }
        let (max_disk_bytes, is_compressed) =
            (header.max_disk_bytes.get(), header.flags.get() & LZ4 != 0);
        Ok(Self { slice_bytes, max_disk_bytes, is_compressed, partitions })
    }

    pub fn extents(&self) -> impl Iterator<Item = &Extent> {
        self.partitions.iter().flat_map(|partition| &partition.extents)
    }

    /// The start of a stream. Each extent's data follows it, in order.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut descriptors = Vec::new();
        for Partition { name, type_guid, extents } in &self.partitions {
            let mut characters = name.chars();
            let partition = RawPartition {
                magic: PARTITION_MAGIC.into(),
                type_guid: type_guid.0,
                name: core::array::from_fn(|_| characters.next().map_or(0, |latin1| latin1 as u8)),
                flags: U32::ZERO,
                extents: U32::new(extents.len() as u32),
            };
            descriptors.extend_from_slice(partition.as_bytes());
            for Extent { slices, data_bytes } in extents {
                let extent = RawExtent {
                    magic: EXTENT_MAGIC.into(),
                    first_slice: U64::new(slices.start.into()),
                    slices: U64::new(slices.len() as u64),
                    data_bytes: U64::new(*data_bytes),
                };
                descriptors.extend_from_slice(extent.as_bytes());
            }
        }
        let header = RawHeader {
            magic: MAGIC,
            version: VERSION.into(),
            header_bytes: U64::new((size_of::<RawHeader>() + descriptors.len()) as u64),
            slice_bytes: self.slice_bytes.into(),
            partitions: U64::new(self.partitions.len() as u64),
            max_disk_bytes: self.max_disk_bytes.into(),
            flags: U32::new(if self.is_compressed { LZ4 } else { 0 }),
        };
        [header.as_bytes(), &descriptors].concat()
    }
}

impl Partition {
    fn read(
        raw: &RawPartition,
        stream: &mut impl Read,
        slice_bytes: u64,
    ) -> Result<Self, SparseError> {
        if raw.magic != PARTITION_MAGIC {
            return Err(Malformed("a volume's magic number is wrong"));
        }
        if raw.flags.get() & !HARMLESS_FLAGS != 0 {
            return Err(SparseError::Unsupported("a volume is to be encrypted or left invalid"));
        }
        let extents = (0..raw.extents.get()).map(|_| Extent::check(&stream.record()?, slice_bytes));
        let extents = extents.collect::<Result<Vec<_>, _>>()?;
        if extents.first().is_none_or(|first| first.slices.start != 0) {
            return Err(Malformed("a volume does not start at slice 0"));
        }
        let name = raw.name.iter().take_while(|&&byte| byte != 0).map(|&byte| char::from(byte));
        let partition = Self { name: name.collect(), type_guid: Guid(raw.type_guid), extents };
        if !partition.slice_runs().is_sorted_by(|earlier, later| earlier.end <= later.start) {
            return Err(Malformed("a volume's extents overlap"));
        }
        Ok(partition)
    }

    /// The slices of its extents in order, joined where they touch.
    pub(super) fn slice_runs(&self) -> Vec<Range<u32>> {
        let mut runs = Vec::from_iter(self.extents.iter().map(|extent| extent.slices.clone()));
        runs.sort_unstable_by_key(|run| run.start);
        runs.dedup_by(|later, earlier| {
            let touches = earlier.end == later.start;
            earlier.end = if touches { later.end } else { earlier.end };
            touches
        });
        runs
    }
}

impl Extent {
    fn check(raw: &RawExtent, slice_bytes: u64) -> Result<Self, SparseError> {
        if raw.magic != EXTENT_MAGIC {
            return Err(Malformed("an extent's magic number is wrong"));
        }
        let (start, data_bytes) = (raw.first_slice.get(), raw.data_bytes.get());
        let end = start.saturating_add(raw.slices.get());
        if start == end || end > VIRTUAL_SLICES.into() || data_bytes > (end - start) * slice_bytes {
            return Err(Malformed("an extent is empty, too high, or smaller than its data"));
        }
        Ok(Self { slices: start as u32..end as u32, data_bytes })
    }
}
