//! The latest copies of blobs. Instances of one program then share its code, and start sooner.

use alloc::collections::VecDeque;

use cerise_merkle::Hash;
use cerise_zx::{Rights, Vmo};

const MAX_BYTES: u64 = 4 << 20;
const MAX_COPIES: usize = 16;

/// Each has been verified, and nobody can write to it. The last one is the latest used.
#[derive(Default)]
pub(crate) struct RecentCopies(VecDeque<(Hash, Vmo, u64)>);

impl RecentCopies {
    pub fn get(&mut self, id: Hash) -> Option<Vmo> {
        let entry = self.0.remove(self.0.iter().position(|(its, ..)| *its == id)?)?;
        let copy = entry.1.duplicate(Rights::SAME_RIGHTS).ok();
        self.0.push_back(entry);
        copy
    }

    pub fn add(&mut self, id: Hash, sealed: &Vmo, size_bytes: u64) {
        if size_bytes <= MAX_BYTES
            && let Ok(copy) = sealed.duplicate(Rights::SAME_RIGHTS)
        {
            self.0.retain(|(its, ..)| *its != id);
            self.0.push_back((id, copy, size_bytes));
        }
        while self.0.len() > MAX_COPIES
            || self.0.iter().map(|(.., size)| size).sum::<u64>() > MAX_BYTES
        {
            self.0.pop_front();
        }
    }
}
