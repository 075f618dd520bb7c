//! Which pages of RAM are free. RAM above 4 GiB is not used.
//!
//! Single frames come from the top and runs from the bottom, so that long runs stay available.

use core::ops::Range;

use cerise_abi::{PAGE_BYTES, limits};
use cerise_zbi::{CrashLog, MemoryKind, MemoryRange};
use spin::Mutex;

use super::kernel_map::PHYSICAL_WINDOW_BYTES;

const WORD_BITS: u64 = u64::BITS as u64;
const WORDS: usize = (PHYSICAL_WINDOW_BYTES / PAGE_BYTES / WORD_BITS) as usize;
/// The firmware's data and the kernel's image lie below.
const FIRST_USABLE_ADDRESS: u64 = limits::USER_ADDRESSES.start;
/// Frames below this are only given out in runs, so that the heap finds one when the rest is crumbs.
const FIRST_SINGLE_WORD: usize = ((4 << 20) / PAGE_BYTES / WORD_BITS) as usize;

static FRAMES: Mutex<Frames> =
    Mutex::new(Frames { is_free: [0; WORDS], word_limit: 0, ram_end: 0, free: 0, total: 0 });

struct Frames {
    is_free: [u64; WORDS],
    /// No frame is free from this word on.
    word_limit: usize,
    ram_end: u64,
    free: u64,
    total: u64,
}

impl Frames {
    fn mark(&mut self, frames: Range<u64>, is_free: bool) {
        for frame in frames {
            let (index, bit) = ((frame / WORD_BITS) as usize, 1 << (frame % WORD_BITS));
            let Some(word) = self.is_free.get_mut(index) else { return };
            if is_free && *word & bit == 0 {
                self.free += 1;
                self.word_limit = self.word_limit.max(index + 1);
                *word |= bit;
            } else if !is_free && *word & bit != 0 {
                self.free -= 1;
                *word &= !bit;
            }
        }
    }

    fn find_run(&self, length: u64) -> Option<u64> {
        let (mut start, mut frame) = (0, 0);
        while frame - start < length {
            let word = self.is_free.get(..self.word_limit)?.get((frame / WORD_BITS) as usize)?;
            let (rest, bits_left) = (word >> (frame % WORD_BITS), WORD_BITS - frame % WORD_BITS);
            if rest & 1 == 1 {
                frame += u64::from(rest.trailing_ones());
            } else {
                frame += u64::from(rest.trailing_zeros()).min(bits_left);
                start = frame;
            }
        }
        Some(start)
    }
}

pub(super) fn init(map: impl Iterator<Item = MemoryRange> + Clone, zbi: &Range<u64>) {
    let mut frames = FRAMES.lock();
    let is_ram = |range: &MemoryRange| range.kind == MemoryKind::Ram;
    for range in map.clone().filter(|range| is_ram(range) && range.address < PHYSICAL_WINDOW_BYTES)
    {
        frames.mark(range.address.div_ceil(PAGE_BYTES)..range.end() / PAGE_BYTES, true);
        frames.ram_end = frames.ram_end.max(range.end());
    }
    frames.total = frames.free;
    let ram_end = frames.ram_end;
    let firmware = map.filter(|range| !is_ram(range)).map(|range| range.address..range.end());
    let crash_log = CrashLog::ADDRESS..CrashLog::ADDRESS + PAGE_BYTES;
    for taken in firmware.chain([0..FIRST_USABLE_ADDRESS, crash_log, zbi.clone()]) {
        frames.mark(taken.start / PAGE_BYTES..taken.end.min(ram_end).div_ceil(PAGE_BYTES), false);
    }
}

/// The address of a frame that is now the caller's.
pub(super) fn take_one() -> Option<u64> {
    let mut frames = FRAMES.lock();
    let index = frames.is_free.get(..frames.word_limit)?.iter().rposition(|&word| word != 0)?;
    frames.word_limit = index + 1;
    let word = frames.is_free.get(index).filter(|_| index >= FIRST_SINGLE_WORD)?;
    let frame = index as u64 * WORD_BITS + u64::from(word.ilog2());
    frames.mark(frame..frame + 1, false);
    Some(frame * PAGE_BYTES)
}

/// The address of enough frames in a row for `bytes`.
pub(super) fn take_run(bytes: u64) -> Option<u64> {
    let (mut frames, length) = (FRAMES.lock(), bytes.div_ceil(PAGE_BYTES));
    let start = frames.find_run(length)?;
    frames.mark(start..start + length, false);
    Some(start * PAGE_BYTES)
}

/// # Safety
/// The frames were taken from here, and nothing refers to them any more.
pub(super) unsafe fn give_back(address: u64, bytes: u64) {
    FRAMES.lock().mark(address / PAGE_BYTES..(address + bytes).div_ceil(PAGE_BYTES), true);
}

pub(super) fn ram_end() -> u64 {
    FRAMES.lock().ram_end
}

pub fn free_bytes() -> u64 {
    FRAMES.lock().free * PAGE_BYTES
}

pub fn total_bytes() -> u64 {
    FRAMES.lock().total * PAGE_BYTES
}
