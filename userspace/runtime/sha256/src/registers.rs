//! The compression function with its working variables in general registers, and its message
//! schedule in vector registers.

use crate::Block;

core::arch::global_asm!(include_str!("rounds.s"));

unsafe extern "sysv64" {
    fn cerise_sha256_blocks(state: *mut [u32; 8], first: *const Block, end: *const Block);
}

pub(crate) fn compress(state: &mut [u32; 8], blocks: &[Block]) {
    let blocks = blocks.as_ptr_range();
    // SAFETY: it reads only these blocks, writes only the state, and needs no more than SSE2.
    unsafe { cerise_sha256_blocks(state, blocks.start, blocks.end) }
}
