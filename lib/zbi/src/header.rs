//! The 32 bytes that open the container and every item.

use core::fmt;

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::ZbiError;

pub const HEADER_BYTES: usize = size_of::<Header>();
pub(crate) const ITEM_ALIGNMENT: usize = 8;

const CONTAINER_TYPE: ItemType = ItemType::spelled(b"BOOT");
const CONTAINER_EXTRA: u32 = 0x868c_f7e6;
const MAGIC: u32 = 0xb578_1729;
const NO_CHECKSUM: u32 = 0x4a87_e8d6;
const FLAG_COMPRESSED: u32 = 1;
const FLAG_VERSION: u32 = 1 << 16;
const FLAG_CHECKSUM: u32 = 1 << 17;

/// What an item holds. The set is open: readers pass over types that they do not know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ItemType(pub u32);

impl ItemType {
    pub const KERNEL_X64: Self = Self::spelled(b"KRNL");
    pub const STORAGE_BOOTFS: Self = Self::spelled(b"BFSB");
    pub const CMDLINE: Self = Self::spelled(b"CMDL");
    pub const IMAGE_ARGS: Self = Self::spelled(b"IARG");
    pub const MEM_CONFIG: Self = Self::spelled(b"MEMC");
    pub const DISCARD: Self = Self::spelled(b"SKIP");

    const fn spelled(letters: &[u8; 4]) -> Self {
        Self(u32::from_le_bytes(*letters))
    }
}

impl fmt::Display for ItemType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::KERNEL_X64 => f.write_str("KERNEL_X64"),
            Self::STORAGE_BOOTFS => f.write_str("STORAGE_BOOTFS"),
            Self::CMDLINE => f.write_str("CMDLINE"),
            Self::IMAGE_ARGS => f.write_str("IMAGE_ARGS"),
            Self::MEM_CONFIG => f.write_str("MEM_CONFIG"),
            Self::DISCARD => f.write_str("DISCARD"),
            Self(other) => write!(f, "{other:#010x}"),
        }
    }
}

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct Header {
    pub kind: U32,
    pub length: U32,
    pub extra: U32,
    flags: U32,
    reserved: [U32; 2],
    magic: U32,
    checksum: U32,
}

impl Header {
    pub fn item(kind: ItemType, length: usize, extra: u32) -> Result<Self, ZbiError> {
        Ok(Self {
            kind: kind.0.into(),
            length: u32::try_from(length).map_err(|_| ZbiError::NoRoom { length })?.into(),
            extra: extra.into(),
            flags: FLAG_VERSION.into(),
            reserved: [U32::ZERO; 2],
            magic: MAGIC.into(),
            checksum: NO_CHECKSUM.into(),
        })
    }

    pub fn container(length: usize) -> Result<Self, ZbiError> {
        Self::item(CONTAINER_TYPE, length, CONTAINER_EXTRA)
    }

    pub fn read_container(bytes: &[u8]) -> Result<Self, ZbiError> {
        let header = Self::read(bytes, 0)?;
        if header.kind != CONTAINER_TYPE.0 {
            return Err(ZbiError::NotAContainer);
        }
        if header.extra != CONTAINER_EXTRA {
            return Err(ZbiError::BadMagic { offset: 0 });
        }
        header.checked(0)
    }

    pub fn read_item(bytes: &[u8], offset: usize) -> Result<Self, ZbiError> {
        Self::read(bytes, offset)?.checked(offset)
    }

    fn read(bytes: &[u8], offset: usize) -> Result<Self, ZbiError> {
        let header = bytes.get(offset..).and_then(|rest| Self::read_from_prefix(rest).ok());
        header.map(|(header, _)| header).ok_or(ZbiError::Truncated { offset })
    }

    fn checked(self, offset: usize) -> Result<Self, ZbiError> {
        if self.magic != MAGIC {
            Err(ZbiError::BadMagic { offset })
        } else if !self.has(FLAG_VERSION) {
            Err(ZbiError::BadVersion { offset })
        } else if !self.has(FLAG_CHECKSUM) && self.checksum != NO_CHECKSUM {
            Err(ZbiError::BadChecksum { offset })
        } else {
            Ok(self)
        }
    }

    fn has(self, flag: u32) -> bool {
        self.flags.get() & flag != 0
    }

    pub fn is_compressed(self) -> bool {
        self.has(FLAG_COMPRESSED)
    }

    pub fn payload_bytes(self) -> usize {
        self.length.get() as usize
    }

    /// The checksum covers the header too, with the checksum field taken as zero.
    pub fn checksum_matches(self, payload: &[u8]) -> Option<bool> {
        self.has(FLAG_CHECKSUM).then(|| {
            let mut crc = crc32fast::Hasher::new();
            crc.update(Self { checksum: U32::ZERO, ..self }.as_bytes());
            crc.update(payload);
            self.checksum == crc.finalize()
        })
    }
}
