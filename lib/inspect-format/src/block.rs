//! Where each field of a block lies. The writer and the reader both go through this.

/// The smallest block. One of order `n` has `UNIT_BYTES << n`.
pub(crate) const UNIT_BYTES: usize = 16;
pub(crate) const MAX_ORDER: u8 = 7;
pub(crate) const WORD_BYTES: usize = 8;

pub const HEADER_BYTES: usize = 32;
/// The format allows 128 MiB, which is all the memory that a device may have.
pub const MAX_IMAGE_BYTES: usize = 2 << 20;
pub(crate) const VERSION: u64 = 2;
pub(crate) const MAGIC: u64 = u32::from_le_bytes(*b"INSP") as u64;
pub(crate) const FROZEN: u64 = u64::MAX - 1;

/// Where the data of a block starts.
pub(crate) const EXTENT_DATA: usize = 8;
pub(crate) const NAME_DATA: usize = 8;
pub(crate) const STRING_DATA: usize = 12;
pub(crate) const ARRAY_DATA: usize = 16;

pub(crate) mod kind {
    pub const FREE: u64 = 0;
    pub const RESERVED: u64 = 1;
    pub const HEADER: u64 = 2;
    pub const NODE: u64 = 3;
    pub const INT: u64 = 4;
    pub const UINT: u64 = 5;
    pub const DOUBLE: u64 = 6;
    pub const BUFFER: u64 = 7;
    pub const EXTENT: u64 = 8;
    pub const NAME: u64 = 9;
    pub const TOMBSTONE: u64 = 10;
    pub const ARRAY: u64 = 11;
    pub const LINK: u64 = 12;
    pub const BOOL: u64 = 13;
    pub const STRING: u64 = 14;
}

pub(crate) mod buffer_format {
    pub const TEXT: u64 = 0;
    pub const BYTES: u64 = 1;
    pub const STRING: u64 = 2;
}

pub(crate) mod display {
    pub const FLAT: u64 = 0;
    pub const LINEAR: u64 = 1;
    pub const EXPONENTIAL: u64 = 2;
}

/// A block's offset, in units of 16 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Index(pub(crate) u32);

impl Index {
    /// As a parent, the header stands for the node `root`.
    pub const ROOT: Self = Self(0);
    /// As anything else, it ends a chain or stands for nothing.
    pub(crate) const NONE: Self = Self(0);

    pub(crate) fn at(offset: usize) -> Self {
        Self((offset / UNIT_BYTES) as u32)
    }

    pub(crate) fn offset(self) -> usize {
        self.0 as usize * UNIT_BYTES
    }
}

impl From<Index> for u64 {
    fn from(index: Index) -> Self {
        index.0.into()
    }
}

/// A run of bits within one word of a block.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    first_bit: u32,
    bits: u32,
}

impl Field {
    pub const ORDER: Self = Self::new(0, 0, 4);
    pub const KIND: Self = Self::new(0, 8, 8);
    pub const VERSION: Self = Self::new(0, 16, 16);
    pub const MAGIC: Self = Self::new(0, 32, 32);
    pub const IMAGE_BYTES: Self = Self::new(2, 0, 32);
    pub const PARENT: Self = Self::new(0, 16, 24);
    pub const NAME: Self = Self::new(0, 40, 24);
    /// The next free block, or the next extent.
    pub const NEXT: Self = Self::new(0, 16, 24);
    /// A number, a flag, a count of children, or the header's generation.
    pub const PAYLOAD: Self = Self::new(1, 0, 64);
    /// Of a buffer or a string.
    pub const LENGTH: Self = Self::new(1, 0, 32);
    pub const BUFFER_DATA: Self = Self::new(1, 32, 28);
    pub const BUFFER_FORMAT: Self = Self::new(1, 60, 4);
    pub const NAME_LENGTH: Self = Self::new(0, 16, 12);
    pub const REFERENCES: Self = Self::new(0, 40, 24);
    pub const ENTRY_KIND: Self = Self::new(1, 0, 4);
    pub const DISPLAY: Self = Self::new(1, 4, 4);
    pub const ENTRIES: Self = Self::new(1, 8, 8);
    pub const LINK_CONTENT: Self = Self::new(1, 0, 20);
    pub const DISPOSITION: Self = Self::new(1, 60, 4);

    const fn new(word: u32, shift: u32, bits: u32) -> Self {
        Self { first_bit: word * u64::BITS + shift, bits }
    }

    /// An entry of an array whose entries are of `entry_kind`.
    pub fn entry(entry_kind: u64, position: u8) -> Self {
        let bits = entry_bytes(entry_kind) as u32 * u8::BITS;
        Self { first_bit: ARRAY_DATA as u32 * u8::BITS + u32::from(position) * bits, bits }
    }

    /// `block` starts at a block. What lies past its end reads as zero.
    pub fn get(self, block: &[u8]) -> u64 {
        let word = block.get(self.word_offset()..).and_then(<[u8]>::first_chunk);
        word.map_or(0, |word| u64::from_le_bytes(*word) >> self.shift() & self.mask())
    }

    pub fn set(self, block: &mut [u8], value: u64) {
        if let Some(word) = block.get_mut(self.word_offset()..).and_then(<[u8]>::first_chunk_mut) {
            let others = u64::from_le_bytes(*word) & !(self.mask() << self.shift());
            *word = (others | (value & self.mask()) << self.shift()).to_le_bytes();
        }
    }

    pub fn index(self, block: &[u8]) -> Index {
        Index(self.get(block) as u32)
    }

    fn word_offset(self) -> usize {
        (self.first_bit / u64::BITS) as usize * WORD_BYTES
    }

    fn shift(self) -> u32 {
        self.first_bit % u64::BITS
    }

    fn mask(self) -> u64 {
        u64::MAX >> (u64::BITS - self.bits)
    }
}

pub(crate) fn entry_bytes(entry_kind: u64) -> usize {
    if entry_kind == kind::STRING { size_of::<u32>() } else { WORD_BYTES }
}

/// How often an image has changed. A copy of shared memory is whole if this was the same before
/// and after it was made, and not busy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Generation(u64);

impl Generation {
    pub fn of(header: &[u8; HEADER_BYTES]) -> Self {
        Self(Field::PAYLOAD.get(header))
    }

    /// Whether the writer is in the middle of a change.
    pub fn is_busy(self) -> bool {
        !self.0.is_multiple_of(2)
    }
}
