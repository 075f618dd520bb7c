//! A page of RAM in which a system tells the next boot's loader how it failed.
//!
//! RAM outlasts a reset and not a power cut. So the page needs no working disk or driver, and a
//! power cut can never be taken for a failure.

use core::fmt::{self, Display, Write};

use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, KnownLayout, Unaligned};

const MAGIC: [u8; 8] = *b"CRS-CRSH";
const VERSION: u32 = 1;

/// The loader writes it before each boot, and the kernel adds to it.
#[derive(Clone, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub struct CrashLog {
    magic: [u8; 8],
    checksum: U32,
    version: U32,
    slot: u8,
    failed_starts: u8,
    cause_bytes: U16,
    cause: [u8; Self::MAX_CAUSE_BYTES],
}

impl CrashLog {
    /// The page under the loader, which neither the firmware nor the first stage uses.
    pub const ADDRESS: u64 = 0xff_f000;
    pub const MAX_CAUSE_BYTES: usize = 1024;
    /// In `failed_starts`: the system has run for so long that its start was a success.
    const STABLE: u8 = u8::MAX;

    /// For a boot of the slot with this index, after so many failed starts in a row.
    pub fn new(slot: u8, failed_starts: u8) -> Self {
        let blank = Self::new_zeroed();
        let mut log = Self { magic: MAGIC, version: VERSION.into(), slot, failed_starts, ..blank };
        log.seal();
        log
    }

    /// False for whatever RAM holds after a power cut.
    pub fn is_sound(&self) -> bool {
        self.magic == MAGIC && self.version == VERSION && self.checksum == self.sum()
    }

    pub fn slot(&self) -> u8 {
        self.slot
    }

    /// How many starts in a row had failed before this one. `None` if this one succeeded.
    pub fn failed_starts(&self) -> Option<u8> {
        Some(self.failed_starts).filter(|&count| count != Self::STABLE)
    }

    /// `None` unless the kernel restarted the machine for a failure.
    pub fn cause(&self) -> Option<&str> {
        let bytes = self.cause.get(..self.cause_bytes.get().into())?;
        str::from_utf8(bytes).ok().filter(|cause| !cause.is_empty())
    }

    pub fn mark_stable(&mut self) {
        self.failed_starts = Self::STABLE;
        self.seal();
    }

    /// Keeps as much of `cause` as fits. It allocates nothing, so a panic may call it.
    pub fn set_cause(&mut self, cause: impl Display) {
        self.cause_bytes.set(0);
        let _is_cut_short = write!(CauseWriter(self), "{cause}");
        self.seal();
    }

    pub fn erase(&mut self) {
        self.zero();
    }

    fn seal(&mut self) {
        self.checksum = self.sum().into();
    }

    fn sum(&self) -> u32 {
        crc32fast::hash(self.as_bytes().split_at(core::mem::offset_of!(Self, version)).1)
    }
}

struct CauseWriter<'a>(&'a mut CrashLog);

impl Write for CauseWriter<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            let character = if character.is_control() { ' ' } else { character };
            let start = usize::from(self.0.cause_bytes.get());
            let end = start + character.len_utf8();
            character.encode_utf8(self.0.cause.get_mut(start..end).ok_or(fmt::Error)?);
            self.0.cause_bytes.set(end as u16);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_cause_is_cut_between_characters() {
        let mut log = CrashLog::new(1, 2);
        assert_eq!(log.cause(), None);
        log.set_cause(format_args!("a\n{:桜<2000}", ""));
        let cause = log.cause().unwrap();
        assert!(log.is_sound() && cause.starts_with("a 桜") && cause.len() == 1022);
    }

    #[test]
    fn any_decayed_byte_is_noticed() {
        for index in 0..size_of::<CrashLog>() {
            let mut log = CrashLog::new(1, 2);
            log.as_mut_bytes()[index] ^= 0x10;
            assert!(!log.is_sound(), "{index}");
        }
    }
}
