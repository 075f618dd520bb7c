//! The 28 bytes that open every delivery blob.

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::DeliveryError;

/// The first bytes of every delivery blob.
pub const MAGIC: [u8; 4] = [0xfc, 0x1a, 0xb1, 0x0b];
const TYPE_1: u32 = 1;
const COMPRESSED: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub payload_bytes: u64,
    /// The payload is a chunked archive, and not the content itself.
    pub is_compressed: bool,
}

/// What all types of delivery blob have in common.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Preamble {
    magic: [u8; 4],
    delivery_type: U32,
    header_bytes: U32,
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct RawHeader {
    preamble: Preamble,
    payload_bytes: U64,
    checksum: U32,
    flags: U32,
}

impl Header {
    pub const BYTES: usize = size_of::<RawHeader>();

    /// Reads the header at the start of `blob`.
    pub fn parse(blob: &[u8]) -> Result<Self, DeliveryError> {
        let (preamble, _) =
            Preamble::read_from_prefix(blob).map_err(|_| DeliveryError::Truncated)?;
        if preamble.magic != MAGIC {
            return Err(DeliveryError::BadMagic);
        }
        if preamble.delivery_type != TYPE_1 {
            return Err(DeliveryError::UnsupportedType(preamble.delivery_type.get()));
        }
        let (raw, _) = RawHeader::read_from_prefix(blob).map_err(|_| DeliveryError::Truncated)?;
        if raw.checksum != raw.expected_checksum() {
            return Err(DeliveryError::Header("its checksum is wrong"));
        }
        if preamble.header_bytes != Self::BYTES as u32 {
            return Err(DeliveryError::Header("its length is not 28"));
        }
        if raw.flags.get() & !COMPRESSED != 0 {
            return Err(DeliveryError::Header("it has an unknown flag"));
        }
        Ok(Self { payload_bytes: raw.payload_bytes.get(), is_compressed: raw.flags == COMPRESSED })
    }

    pub fn to_bytes(self) -> [u8; Self::BYTES] {
        let header_bytes = U32::new(Self::BYTES as u32);
        let mut raw = RawHeader {
            preamble: Preamble { magic: MAGIC, delivery_type: TYPE_1.into(), header_bytes },
            payload_bytes: self.payload_bytes.into(),
            checksum: U32::ZERO,
            flags: U32::new(if self.is_compressed { COMPRESSED } else { 0 }),
        };
        raw.checksum.set(raw.expected_checksum());
        zerocopy::transmute!(raw)
    }
}

impl RawHeader {
    fn expected_checksum(self) -> u32 {
        crc32fast::hash(Self { checksum: U32::ZERO, ..self }.as_bytes())
    }
}
