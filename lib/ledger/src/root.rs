//! The record, kept twice, that says which index is in force. Writing it is the moment of commit.

use alloc::vec;

use cerise_block::{BlockDevice, BlockError};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::{BLOCK, BLOCK_BYTES, LedgerError};

/// A volume whose first so many bytes are zero is blank.
pub const ROOTS_BYTES: usize = 2 * BLOCK_BYTES;
/// Bounds the memory that opening takes.
const MAX_AREA_BLOCKS: u32 = 4096;

/// Names one kind of volume, and the version of its records.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    pub magic: [u8; 8],
    pub version: u32,
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct Root {
    magic: [u8; 8],
    version: U32,
    checksum: U32,
    pub generation: U64,
    area_blocks: U32,
    /// Which of the two areas holds the log.
    pub area: U32,
    pub log_blocks: U32,
    pub log_checksum: U32,
}

/// One of the two copies of the root, or of the log.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    First,
    Second,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];

    pub fn other(self) -> Self {
        if self == Self::First { Self::Second } else { Self::First }
    }
}

impl Root {
    pub fn empty(format: Format, area_bytes: u32) -> Self {
        Self {
            magic: format.magic,
            version: format.version.into(),
            checksum: U32::ZERO,
            generation: U64::ZERO,
            area_blocks: area_bytes.div_ceil(BLOCK as u32).clamp(1, MAX_AREA_BLOCKS).into(),
            area: U32::ZERO,
            log_blocks: U32::ZERO,
            log_checksum: U32::ZERO,
        }
    }

    /// The root in force, the side that it is on, and whether the other side is damaged.
    pub fn read(
        device: &mut impl BlockDevice,
        format: Format,
    ) -> Result<(Self, Side, bool), LedgerError> {
        let [first, second] = Side::BOTH.map(|side| Self::read_side(device, side, format));
        match (first, second) {
            (Err(error @ LedgerError::UnsupportedVersion(_)), _)
            | (_, Err(error @ LedgerError::UnsupportedVersion(_))) => Err(error),
            (Ok(first), Ok(second)) if second.generation > first.generation => {
                Ok((second, Side::Second, false))
            }
            (Ok(first), second) => Ok((first, Side::First, second.is_err())),
            (Err(_), Ok(second)) => Ok((second, Side::Second, true)),
            (Err(error @ LedgerError::Device(_)), _) => Err(error),
            // Formatting writes the second side last, so that one says whether it ever finished.
            (_, Err(error)) => Err(error),
        }
    }

    pub fn write(mut self, device: &mut impl BlockDevice, side: Side) -> Result<(), BlockError> {
        self.checksum = U32::ZERO;
        self.checksum.set(crc32fast::hash(&self.to_block()));
        device.write_at(side as u64 * BLOCK, &self.to_block())
    }

    pub fn area_bytes(self) -> u64 {
        u64::from(self.area_blocks.get()) * BLOCK
    }

    pub fn log_bytes(self) -> u64 {
        u64::from(self.log_blocks.get()) * BLOCK
    }

    pub fn log_offset(self, side: Side) -> u64 {
        ROOTS_BYTES as u64 + (2 * u64::from(self.area.get()) + side as u64) * self.area_bytes()
    }

    /// Where the blocks that can be allocated start.
    pub fn data_offset(self) -> u64 {
        ROOTS_BYTES as u64 + 4 * self.area_bytes()
    }

    fn to_block(self) -> vec::Vec<u8> {
        let mut block = self.as_bytes().to_vec();
        block.resize(BLOCK_BYTES, 0);
        block
    }

    fn read_side(
        device: &mut impl BlockDevice,
        side: Side,
        format: Format,
    ) -> Result<Self, LedgerError> {
        const UNSOUND: LedgerError = LedgerError::Damaged("neither copy of its root is sound");
        let mut block = vec![0; BLOCK_BYTES];
        device.read_at(side as u64 * BLOCK, &mut block)?;
        if block.iter().all(|&byte| byte == 0) {
            return Err(LedgerError::Blank);
        }
        let (root, rest) = Self::read_from_prefix(&block).map_err(|_| UNSOUND)?;
        let blanked = [Self { checksum: U32::ZERO, ..root }.as_bytes(), rest].concat();
        if root.magic != format.magic || root.checksum != crc32fast::hash(&blanked) {
            return Err(UNSOUND);
        }
        if root.version != format.version {
            return Err(LedgerError::UnsupportedVersion(root.version.get()));
        }
        let is_possible = (1..=MAX_AREA_BLOCKS).contains(&root.area_blocks.get())
            && root.area.get() <= 1
            && root.log_blocks <= root.area_blocks
            && root.generation != u64::MAX
            && root.data_offset() <= device.geometry().size_bytes;
        if is_possible { Ok(root) } else { Err(UNSOUND) }
    }
}
