//! Random bytes: ChaCha20, keyed from the CPU's generator and from the timing of events.
//!
//! A CPU without `RDRAND` leaves only the timing, which is weak just after boot.

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use spin::Mutex;

use crate::machine::{self, clock};

const TIMING_SAMPLES_AT_BOOT: usize = 256;

static POOL: Mutex<[u64; 4]> = Mutex::new([0; 4]);

fn stir(sample: u64) {
    let mut pool = POOL.lock();
    let [first, second, third, fourth] = *pool;
    *pool = [second, third, fourth, first.rotate_left(7) ^ sample];
}

pub fn seed() {
    (0..4).filter_map(|_| machine::hardware_random()).for_each(stir);
    for _ in 0..TIMING_SAMPLES_AT_BOOT {
        stir(clock::utc_nanoseconds() ^ machine::cycle_count().rotate_left(32));
    }
}

pub fn note_event() {
    stir(machine::cycle_count());
}

/// The key is replaced at each draw, so a later leak of it tells nothing of earlier draws.
pub fn fill(buffer: &mut [u8]) {
    note_event();
    let mut pool = POOL.lock();
    let mut generator = ChaCha20Rng::from_seed(zerocopy::transmute!(*pool));
    pool.fill_with(|| generator.next_u64());
    generator.fill_bytes(buffer);
}
