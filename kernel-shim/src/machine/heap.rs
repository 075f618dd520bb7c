//! The kernel's heap. It borrows runs of frames, and returns each once it is empty.

use core::alloc::{GlobalAlloc, Layout};

use cerise_abi::PAGE_BYTES;
use talc::TalcLock;
use talc::source::GlobalAllocSource;

use super::kernel_map::PHYSICAL_WINDOW;
use super::{frames, pointer_to};

const GROWTH_BYTES: usize = 128 << 10;

#[global_allocator]
static HEAP: TalcLock<spin::Mutex<()>, GlobalAllocSource<Runs>> =
    TalcLock::new(GlobalAllocSource::with_block_size(Runs, GROWTH_BYTES));

#[derive(Debug)]
struct Runs;

// SAFETY: a run is page-aligned, large enough, and nobody else's until it is given back.
unsafe impl GlobalAlloc for Runs {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let fits = layout.align() as u64 <= PAGE_BYTES;
        let run = fits.then(|| frames::take_run(layout.size() as u64)).flatten();
        run.map_or(core::ptr::null_mut(), pointer_to)
    }

    unsafe fn dealloc(&self, run: *mut u8, layout: Layout) {
        // SAFETY: the caller had the run from `alloc`, and has done with it.
        unsafe { frames::give_back(run.addr() as u64 - PHYSICAL_WINDOW, layout.size() as u64) };
    }
}
