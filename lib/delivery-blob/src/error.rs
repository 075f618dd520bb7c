//! The ways in which bytes fail to be a delivery blob.

use crate::MAX_CHUNK_BYTES;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DeliveryError {
    #[error("the delivery blob ends early")]
    Truncated,
    #[error("more bytes follow the end of the delivery blob")]
    TrailingBytes,
    #[error("the magic number of a delivery blob or its archive is missing")]
    BadMagic,
    #[error("the delivery blob is of type {0}; only type 1 is supported")]
    UnsupportedType(u32),
    #[error("the chunked archive is of version {0}; only version 2 is supported")]
    UnsupportedArchive(u16),
    #[error("the delivery blob's header is damaged: {0}")]
    Header(&'static str),
    #[error("the chunked archive's seek table is damaged: {0}")]
    SeekTable(&'static str),
    #[error("chunk {0} is not a zstd frame of the stated size")]
    Chunk(usize),
    #[error("a chunk of {0} bytes is above the limit of {MAX_CHUNK_BYTES}")]
    ChunkTooLarge(u64),
    #[error("content of {size_bytes} bytes is above the limit of {max_bytes}")]
    ContentTooLarge { size_bytes: u64, max_bytes: u64 },
}

impl DeliveryError {
    /// The blob may be sound, but is of a kind or size that this decoder does not take.
    pub fn is_unsupported(self) -> bool {
        matches!(
            self,
            Self::UnsupportedType(_)
                | Self::UnsupportedArchive(_)
                | Self::ChunkTooLarge(_)
                | Self::ContentTooLarge { .. }
        )
    }
}
