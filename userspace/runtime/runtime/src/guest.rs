//! What `std` would supply: the entry point, the heap and the end of a panic.

use core::alloc::{GlobalAlloc, Layout};

use cerise_intrinsics as _;
use cerise_zx::{ExitCode, PAGE_BYTES};
use talc::TalcLock;
use talc::source::GlobalAllocSource;

use crate::{Mapping, mapping};

/// Addresses cost nothing until they are touched, so the heap grows in large steps.
const GROWTH_BYTES: usize = 8 << 20;

core::arch::global_asm!(".global _start", "_start:", "call cerise_main");

#[global_allocator]
static HEAP: TalcLock<spin::Mutex<()>, GlobalAllocSource<Pages>> =
    TalcLock::new(GlobalAllocSource::with_block_size(Pages, GROWTH_BYTES));

#[derive(Debug)]
struct Pages;

// SAFETY: each block is a mapping of its own, of a memory object that nobody else can reach.
unsafe impl GlobalAlloc for Pages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let fits = layout.align() as u64 <= PAGE_BYTES;
        let block = fits.then(|| Mapping::private(layout.size() as u64).ok()).flatten();
        block.map_or(core::ptr::null_mut(), |block| block.leak().as_ptr().cast())
    }

    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: the caller had the block from `alloc`, and has done with it.
        unsafe { mapping::unmap(block) };
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    log::error!("{info}");
    crate::exit(ExitCode::PANIC)
}
