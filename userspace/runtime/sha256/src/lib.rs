//! SHA-256 for bulk data, which is most of the work of a boot or an update.
//!
//! Where the CPU has SHA instructions, and on the host, this is the `sha2` crate. An emulator has
//! none, and charges ten instructions for each access to memory, so there it uses rounds that keep
//! everything in registers.
#![cfg_attr(not(test), no_std)]

#[cfg(all(target_arch = "x86_64", any(cerise_guest, test)))]
mod registers;

const BLOCK_BYTES: usize = 64;
const INITIAL_STATE: [u32; 8] = [
    0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
];

type Block = [u8; BLOCK_BYTES];

#[derive(Clone)]
pub struct Sha256 {
    state: [u32; 8],
    /// Starts with the bytes after the last whole block.
    partial: Block,
    total_bytes: u64,
}

impl Default for Sha256 {
    fn default() -> Self {
        Self { state: INITIAL_STATE, partial: [0; _], total_bytes: 0 }
    }
}

impl Sha256 {
    /// The digest of `parts`, one after another.
    pub fn of(parts: &[&[u8]]) -> [u8; 32] {
        let mut hasher = Self::default();
        parts.iter().for_each(|part| hasher.update(part));
        hasher.finish()
    }

    pub fn update(&mut self, mut bytes: &[u8]) {
        let held = self.total_bytes as usize % BLOCK_BYTES;
        self.total_bytes += bytes.len() as u64;
        if held > 0 {
            let (room, head) = (self.partial.split_at_mut(held).1, bytes);
            let Some((head, rest)) = head.split_at_checked(room.len()) else {
                return room.split_at_mut(head.len()).0.copy_from_slice(head);
            };
            room.copy_from_slice(head);
            compress(&mut self.state, core::slice::from_ref(&self.partial));
            bytes = rest;
        }
        let (blocks, tail) = bytes.as_chunks();
        compress(&mut self.state, blocks);
        self.partial.split_at_mut(tail.len()).0.copy_from_slice(tail);
    }

    pub fn finish(mut self) -> [u8; 32] {
        let bits = (self.total_bytes * 8).to_be_bytes();
        let mut padding = [0; BLOCK_BYTES];
        padding[0] = 0x80;
        let overhang = (self.total_bytes as usize + bits.len()) % BLOCK_BYTES;
        self.update(padding.split_at(BLOCK_BYTES - overhang).0);
        self.update(&bits);
        let mut digest = [0; 32];
        for (bytes, word) in digest.as_chunks_mut().0.iter_mut().zip(self.state) {
            *bytes = word.to_be_bytes();
        }
        digest
    }
}

fn compress(state: &mut [u32; 8], blocks: &[Block]) {
    #[cfg(cerise_guest)]
    if !has_sha_instructions() {
        return registers::compress(state, blocks);
    }
    sha2::block_api::compress256(state, blocks);
}

#[cfg(cerise_guest)]
fn has_sha_instructions() -> bool {
    use core::arch::x86_64::{__cpuid, __cpuid_count};
    use core::sync::atomic::AtomicU32;
    use core::sync::atomic::Ordering::Relaxed;

    const SHA: u32 = 1 << 29;
    const ASKED: u32 = 1;
    // Under KVM each question leaves the guest.
    static FEATURES: AtomicU32 = AtomicU32::new(0);
    if FEATURES.load(Relaxed) == 0 {
        let features = if __cpuid(0).eax >= 7 { __cpuid_count(7, 0).ebx } else { 0 };
        FEATURES.store(features | ASKED, Relaxed);
    }
    FEATURES.load(Relaxed) & SHA != 0
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use sha2::Digest;

    use super::*;

    proptest! {
        #![proptest_config(cerise_test_support::seeded(256))]

        #[test]
        fn any_pieces_give_the_digest_of_the_whole(pieces in vec(vec(any::<u8>(), 0..200), 0..5)) {
            let parts: Vec<_> = pieces.iter().map(Vec::as_slice).collect();
            prop_assert_eq!(Sha256::of(&parts), <[u8; 32]>::from(sha2::Sha256::digest(pieces.concat())));
        }

        #[cfg(target_arch = "x86_64")]
        #[test]
        fn the_rounds_in_registers_agree_with_the_library(state: [u32; 8], blocks in vec(any::<Block>(), 0..4)) {
            let (mut ours, mut theirs) = (state, state);
            registers::compress(&mut ours, &blocks);
            sha2::block_api::compress256(&mut theirs, &blocks);
            prop_assert_eq!(ours, theirs);
        }
    }
}
