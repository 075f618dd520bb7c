//! The end of the console of the last try that failed, for the release that comes back to show.

use alloc::string::String;

use crate::record::{Format, Reader, Writer};
use crate::{MAX_VERSION_BYTES, Rollback};

pub const MAX_LOG_BYTES: usize = 3072;

/// Nothing depends on it, so it lies apart from the records on which something does.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FailedTrial {
    version: String,
    cause_checksum: u32,
    log: String,
}

impl FailedTrial {
    /// Keeps what is text in `log`, up to the last [`MAX_LOG_BYTES`].
    pub fn new(version: &str, cause: &str, log: &[u8]) -> Self {
        let log = log.get(log.len().saturating_sub(MAX_LOG_BYTES)..).unwrap_or_default();
        Self {
            version: version.into(),
            cause_checksum: crc32fast::hash(cause.as_bytes()),
            log: log.utf8_chunks().map(|chunk| chunk.valid()).collect(),
        }
    }

    /// The log, unless it is of another release, or of another failure of the same.
    pub fn log_of(self, rollback: &Rollback) -> Option<String> {
        let is_its = self.version == rollback.version
            && self.cause_checksum == crc32fast::hash(rollback.cause.as_bytes());
        Some(self.log).filter(|log| is_its && !log.is_empty())
    }
}

impl Format for FailedTrial {
    const NAME: &str = "failed trial";
    const MAGIC: &[u8; 8] = b"CRS-FAIL";
    const VERSION: u32 = 1;
    const OFFSET: u64 = 160 << 10;
    const COPY_BYTES: usize = 4 << 10;

    fn encode(&self, body: &mut Writer) -> Option<()> {
        body.put_counted(self.version.as_bytes(), MAX_VERSION_BYTES)?;
        body.put(&self.cause_checksum.to_le_bytes());
        body.put_counted(self.log.as_bytes(), MAX_LOG_BYTES)
    }

    fn decode(body: &mut Reader<'_>) -> Option<Self> {
        Some(Self {
            version: body.text(MAX_VERSION_BYTES)?,
            cause_checksum: body.array().map(u32::from_le_bytes)?,
            log: body.text(MAX_LOG_BYTES)?,
        })
    }
}
