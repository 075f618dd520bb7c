//! One value for each thread, in place of thread-local storage, which stable `no_std` lacks.

use alloc::boxed::Box;
use core::any::Any;
use core::arch::asm;
use core::cell::OnceCell;

type Slot = OnceCell<Box<dyn Any>>;

/// Lends the calling thread's slot. Its value is never dropped.
pub fn with_thread_slot<R>(use_slot: impl FnOnce(&Slot) -> R) -> R {
    let mut slot: *const Slot;
    // SAFETY: a thread starts with `fs` at the zeroed word above its stack, which is its own.
    unsafe { asm!("mov {}, fs:[0]", out(reg) slot, options(nostack, preserves_flags, readonly)) };
    if slot.is_null() {
        slot = Box::into_raw(Box::default());
        // SAFETY: as above.
        unsafe { asm!("mov fs:[0], {}", in(reg) slot, options(nostack, preserves_flags)) };
    }
    // SAFETY: the slot is never freed, and the borrow cannot leave this thread.
    use_slot(unsafe { &*slot })
}
