//! A whole disk in memory. Copies share their pages, so making and comparing them is cheap.
#![expect(clippy::indexing_slicing, reason = "every range comes from `pieces`")]

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use sha2::{Digest, Sha256};

pub(crate) const PAGE_BYTES: usize = 4096;
const PAGE: u64 = PAGE_BYTES as u64;
const GROUP_PAGES: u64 = 64;
const ZEROS: [u8; PAGE_BYTES] = [0; PAGE_BYTES];

/// Never all zeros: such a page is absent.
struct Page {
    bytes: [u8; PAGE_BYTES],
    /// Half of the SHA-256 of the page's number and bytes.
    digest: u128,
}

type Group = [Option<Arc<Page>>; GROUP_PAGES as usize];

/// Equal for two disks only if their bytes are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Fingerprint(u128);

#[derive(Clone)]
pub(crate) struct Image {
    size_bytes: u64,
    groups: BTreeMap<u64, Arc<Group>>,
    /// The sum of the pages' digests.
    fingerprint: Fingerprint,
}

impl Image {
    pub fn blank(size_bytes: u64) -> Self {
        Self { size_bytes, groups: BTreeMap::new(), fingerprint: Fingerprint::default() }
    }

    pub fn size_bytes(&self) -> u64 {
        self.size_bytes
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    pub fn read(&self, offset: u64, mut buffer: &mut [u8]) {
        for (number, part) in pieces(offset..offset + buffer.len() as u64) {
            let (piece, rest) = buffer.split_at_mut(part.len());
            piece.copy_from_slice(&self.bytes_of(number)[part]);
            buffer = rest;
        }
    }

    pub fn to_vec(&self, range: Range<u64>) -> Vec<u8> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        self.read(range.start, &mut bytes);
        bytes
    }

    pub fn write(&mut self, offset: u64, mut data: &[u8]) {
        for (number, part) in pieces(offset..offset + data.len() as u64) {
            let (piece, rest) = data.split_at(part.len());
            self.patch(number, part, piece);
            data = rest;
        }
    }

    pub fn copy_from(&mut self, source: &Self, range: Range<u64>) {
        for (number, part) in pieces(range) {
            if part.len() == PAGE_BYTES {
                self.replace(number, source.page(number).cloned());
            } else {
                self.patch(number, part.clone(), &source.bytes_of(number)[part]);
            }
        }
    }

    /// Every page that `range` touches is the same in both.
    pub fn agrees_with(&self, other: &Self, range: &Range<u64>) -> bool {
        let (mut number, end) = (range.start / PAGE, range.end.div_ceil(PAGE));
        while number < end {
            let group_end = (number + 1).next_multiple_of(GROUP_PAGES).min(end);
            let [ours, theirs] =
                [self, other].map(|image| image.groups.get(&(number / GROUP_PAGES)));
            let digest = |group, number| page_in(group, number).map(|page| page.digest);
            let is_shared = ours.map(Arc::as_ptr) == theirs.map(Arc::as_ptr);
            if !is_shared && (number..group_end).any(|n| digest(ours, n) != digest(theirs, n)) {
                return false;
            }
            number = group_end;
        }
        true
    }

    /// The offset and bytes of each page that is not all zeros.
    pub fn pages(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let numbers = self.groups.keys().flat_map(|key| key * GROUP_PAGES..(key + 1) * GROUP_PAGES);
        numbers.filter_map(|number| Some((number * PAGE, self.page(number)?.bytes.as_slice())))
    }

    fn page(&self, number: u64) -> Option<&Arc<Page>> {
        page_in(self.groups.get(&(number / GROUP_PAGES)), number)
    }

    fn bytes_of(&self, number: u64) -> &[u8; PAGE_BYTES] {
        self.page(number).map_or(&ZEROS, |page| &page.bytes)
    }

    fn patch(&mut self, number: u64, part: Range<usize>, piece: &[u8]) {
        let mut bytes = *self.bytes_of(number);
        if bytes[part.clone()] == *piece {
            return;
        }
        bytes[part].copy_from_slice(piece);
        let page = (bytes != ZEROS).then(|| {
            let hash = Sha256::new().chain_update(number.to_le_bytes()).chain_update(bytes);
            let digest = hash.finalize().iter().fold(0, |sum, &byte| sum << 8 | u128::from(byte));
            Arc::new(Page { bytes, digest })
        });
        self.replace(number, page);
    }

    fn replace(&mut self, number: u64, page: Option<Arc<Page>>) {
        let group = self.groups.entry(number / GROUP_PAGES);
        let group = group.or_insert_with(|| Arc::new(std::array::from_fn(|_| None)));
        let slot = &mut Arc::make_mut(group)[(number % GROUP_PAGES) as usize];
        let [old, new] = [&*slot, &page].map(|page| page.as_ref().map_or(0, |page| page.digest));
        self.fingerprint.0 = self.fingerprint.0.wrapping_sub(old).wrapping_add(new);
        *slot = page;
    }
}

fn page_in(group: Option<&Arc<Group>>, number: u64) -> Option<&Arc<Page>> {
    group?[(number % GROUP_PAGES) as usize].as_ref()
}

/// The number of each page that `range` touches, and the part of it that is covered.
fn pieces(range: Range<u64>) -> impl Iterator<Item = (u64, Range<usize>)> {
    (range.start / PAGE..range.end.div_ceil(PAGE)).map(move |number| {
        let within = |offset: u64| offset.saturating_sub(number * PAGE).min(PAGE) as usize;
        (number, within(range.start)..within(range.end))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_acts_as_plain_bytes_and_its_fingerprint_follows_them_alone() {
        const SIZE: usize = 70 * PAGE_BYTES;
        let mut random = fastrand::Rng::with_seed(1);
        let (mut image, mut plain) = (Image::blank(SIZE as u64), vec![0; SIZE]);
        for round in 0..100 {
            let start = random.usize(..SIZE);
            let part = start..random.usize(start..=SIZE.min(start + 3 * PAGE_BYTES));
            let range = part.start as u64..part.end as u64;
            let (image_before, plain_before) = (image.clone(), plain.clone());
            plain[part.clone()].fill(random.u8(..3));
            let mut whole = Image::blank(SIZE as u64);
            whole.write(0, &plain);
            match round % 2 {
                0 => image.write(range.start, &plain[part]),
                _ => image.copy_from(&whole, range.clone()),
            }

            let is_unchanged = plain == plain_before;
            assert!(image.to_vec(0..SIZE as u64) == plain);
            assert!(image_before.to_vec(0..SIZE as u64) == plain_before);
            assert_eq!(image.fingerprint(), whole.fingerprint());
            assert_eq!(image.fingerprint() == image_before.fingerprint(), is_unchanged);
            assert_eq!(image.agrees_with(&image_before, &range), is_unchanged);
            assert!(image.agrees_with(&whole, &(0..SIZE as u64)));
        }
    }
}
