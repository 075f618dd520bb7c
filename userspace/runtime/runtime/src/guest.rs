//! What `std` would supply: the entry point, the heap and the end of a panic.

use core::alloc::{GlobalAlloc, Layout};
use core::fmt::{self, Write};

use cerise_intrinsics as _;
use cerise_zx::{ExitCode, PAGE_BYTES, limits};
use talc::TalcLock;
use talc::source::GlobalAllocSource;

use crate::{Mapping, Output, mapping};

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

/// As much of a panic's message as the kernel keeps. The heap may be what failed.
#[derive(Default)]
struct Cause(heapless::String<{ limits::SMALL_TRANSFER_BYTES }>);

impl Write for Cause {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.chars().try_for_each(|character| self.0.write_char(character))
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    let mut cause = Cause::default();
    let _is_cut_short = write!(cause, "{info}");
    if let Some(stderr) = Output::Stderr.socket() {
        let _is_behind = stderr.write(cause.0.as_bytes()).and_then(|()| stderr.write(b"\n"));
    }
    cerise_zx::abort(&cause.0);
    crate::exit(ExitCode::PANIC)
}
