//! The firmware's map of physical memory, and the heap.

use core::ops::Range;

use cerise_zbi::{MemoryKind, MemoryRange};
use talc::TalcLock;
use talc::source::Manual;

const MAX_RANGES: usize = 128;
const E820_RAM: u32 = 1;

/// What BIOS function E820h reported. `real_mode.s` fills it in.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct FirmwareMap {
    count: u64,
    entries: [Entry; MAX_RANGES],
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Entry {
    address: u64,
    size_bytes: u64,
    kind: u32,
    unused: u32,
}

impl FirmwareMap {
    pub const MAX_RANGES: usize = MAX_RANGES;

    pub fn ranges(&self) -> heapless::Vec<MemoryRange, MAX_RANGES> {
        let range = |entry: &Entry| MemoryRange {
            address: entry.address,
            size_bytes: entry.size_bytes,
            kind: if entry.kind == E820_RAM { MemoryKind::Ram } else { MemoryKind::Reserved },
        };
        self.entries.iter().take(self.count as usize).map(range).collect()
    }

    /// Where the RAM that starts at `address` ends, or `None` if there is none.
    pub fn end_of_ram_from(&self, address: u64) -> Option<u64> {
        let holds_address = |range: &MemoryRange| {
            range.kind == MemoryKind::Ram && (range.address..range.end()).contains(&address)
        };
        self.ranges().into_iter().find(holds_address).map(MemoryRange::end)
    }

    pub fn is_ram(&self, range: &Range<u64>) -> bool {
        self.end_of_ram_from(range.start).is_some_and(|end| range.end <= end)
    }
}

/// # Safety
///
/// `range` must be RAM below 4 GiB that does not start at 0, and that nothing else uses while the
/// result does.
pub unsafe fn claim_ram(range: Range<u64>) -> &'static mut [u8] {
    let length = range.end.saturating_sub(range.start) as usize;
    // SAFETY: the range is mapped at its own address, and the caller vouches for the rest.
    unsafe { core::slice::from_raw_parts_mut(range.start as *mut u8, length) }
}

#[global_allocator]
static HEAP: TalcLock<spin::mutex::SpinMutex<()>, Manual> = TalcLock::new(Manual);

pub(crate) fn init_heap() {
    unsafe extern "C" {
        static mut __heap_start: u8;
        static mut __heap_end: u8;
    }
    static CLAIMED: spin::Once = spin::Once::new();
    CLAIMED.call_once(|| {
        let (start, end) = (&raw mut __heap_start, &raw mut __heap_end);
        // SAFETY: the linker script sets this range aside, and it is claimed once.
        unsafe { HEAP.lock().claim(start, end.addr() - start.addr()) };
    });
}
