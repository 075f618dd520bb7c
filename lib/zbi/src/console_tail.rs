//! The last bytes that a system wrote to its console, in the same page as its [`CrashLog`].
//!
//! The kernel keeps it current, so that it is there even after a hang. That is why it has no
//! checksum: it counts only beside a sound crash log, and is only ever shown as text.

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::{CrashLog, PAGE_BYTES};

const MAGIC: [u8; 8] = *b"CRS-TAIL";
const VERSION: u32 = 1;

#[derive(Clone, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub struct ConsoleTail {
    magic: [u8; 8],
    version: U32,
    /// Where the next byte goes, over the oldest.
    next: U32,
    ring: [u8; Self::CAPACITY_BYTES],
}

const _: () = assert!(size_of::<CrashLog>() + size_of::<ConsoleTail>() <= PAGE_BYTES);

impl ConsoleTail {
    /// At the end of the page.
    pub const ADDRESS: u64 = CrashLog::ADDRESS + (PAGE_BYTES - size_of::<Self>()) as u64;
    pub const CAPACITY_BYTES: usize = 3008;

    pub fn new() -> Self {
        Self { magic: MAGIC, version: VERSION.into(), ..Self::new_zeroed() }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        for &byte in bytes.iter().filter(|&&byte| byte != b'\r') {
            let next = self.next.get() as usize % Self::CAPACITY_BYTES;
            if let Some(place) = self.ring.get_mut(next) {
                *place = byte;
            }
            self.next.set(next as u32 + 1);
        }
    }

    /// Oldest first, from the start of a line if the first was cut and there is another.
    pub fn bytes(&self) -> impl Iterator<Item = u8> {
        let is_sound = self.magic == MAGIC && self.version == VERSION;
        let halves = self.ring.split_at_checked(self.next.get() as usize).filter(|_| is_sound);
        let (newer, older) = halves.unwrap_or_default();
        let bytes = older.iter().chain(newer).copied();
        let is_full = bytes.clone().next().is_some_and(|oldest| oldest != 0);
        let first_end = bytes.clone().take(Self::CAPACITY_BYTES - 1).position(|it| it == b'\n');
        let cut_bytes = first_end.filter(|_| is_full).map_or(0, |end| end + 1);
        bytes.skip(cut_bytes).filter(|&byte| byte != 0)
    }

    pub fn erase(&mut self) {
        self.zero();
    }
}

impl Default for ConsoleTail {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_newest_whole_lines_are_kept() {
        let mut tail = ConsoleTail::new();
        tail.push(b"one\r\ntwo\r\n");
        assert!(tail.bytes().eq(*b"one\ntwo\n"));
        tail.push(&[b'x'; 5000]);
        assert!(tail.bytes().eq([b'x'; ConsoleTail::CAPACITY_BYTES]));
        tail.push(b"\nlast\n");
        assert!(tail.bytes().eq(*b"last\n"));
    }

    #[test]
    fn what_no_kernel_wrote_is_empty() {
        let mut tail = ConsoleTail::new();
        tail.push(b"one");
        tail.next.set(u32::MAX);
        assert_eq!(tail.bytes().count(), 0);
        tail.erase();
        tail.push(b"one");
        assert_eq!(tail.bytes().count(), 0);
    }
}
