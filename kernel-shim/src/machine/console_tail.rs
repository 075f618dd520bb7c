//! Keeps the end of the console in RAM that outlasts a reset.

use cerise_zbi::ConsoleTail;

use super::pointer_to;

/// It needs the kernel's own page tables, and so does [`push`].
pub(super) fn start() {
    // SAFETY: the page is RAM that the frame allocator is kept from.
    unsafe { place().write(ConsoleTail::new()) };
}

pub(super) fn push(bytes: &[u8]) {
    // SAFETY: as above. Any bytes make a tail, and nothing else runs while it is borrowed.
    unsafe { &mut *place() }.push(bytes);
}

fn place() -> *mut ConsoleTail {
    pointer_to(ConsoleTail::ADDRESS).cast()
}
