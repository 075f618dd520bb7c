//! Finds the stretches of the content that nearly equal a stretch of the base.
//!
//! It follows one alignment of the two for as long as that does well, and looks for another only
//! at a byte that differs. So time grows with the input, where a suffix array's would grow faster.
#![expect(clippy::indexing_slicing, reason = "every index is bounded by the loop that makes it")]

use alloc::vec;
use alloc::vec::Vec;

/// The bytes that the table hashes.
const KEY_BYTES: usize = 8;
/// A larger base is sampled more thinly.
const MAX_SAMPLES: usize = 16 << 20;
const MIN_STRIDE: usize = 2;
/// How many places with the same key are compared.
const CANDIDATES: usize = 48;
/// An exact match this long is not bettered by comparing further.
const LONG_ENOUGH_BYTES: usize = 4 << 10;
/// A new alignment must mend this many bytes to pay for its step.
const MIN_GAIN_BYTES: usize = 12;
/// Further off than this, it also costs the device a read of its disk, and must mend more.
const NEAR_BYTES: usize = 64 << 10;
const MIN_FAR_GAIN_BYTES: usize = 96;

/// `length` bytes at `start` of the content come from `base_start`.
#[derive(Clone, Copy)]
pub(crate) struct Stretch {
    pub start: usize,
    pub base_start: usize,
    pub length: usize,
}

/// Chains the sampled places of the base that share a hash. Zero ends a chain.
struct Table<'a> {
    base: &'a [u8],
    stride: usize,
    heads: Vec<u32>,
    links: Vec<u32>,
}

/// In order, and without overlap.
pub(crate) fn stretches(base: &[u8], content: &[u8]) -> Vec<Stretch> {
    let table = Table::of(base);
    let mut found = Vec::new();
    // Its length covers only what is known to match.
    let mut current = Stretch { start: 0, base_start: 0, length: 0 };
    let (mut at, mut misses) = (0, 0usize);
    while at + KEY_BYTES <= content.len() {
        let aligned = current.base_from(base, at);
        let same = common_prefix(aligned, &content[at..]);
        if same > 0 {
            at += same;
            misses = if same < KEY_BYTES { misses } else { 0 };
            continue;
        }
        let place = base.len() - aligned.len();
        let (base_start, length) = table.longest_match(&content[at..], place);
        let is_near = base_start.abs_diff(place) <= NEAR_BYTES;
        let gain = if is_near { MIN_GAIN_BYTES } else { MIN_FAR_GAIN_BYTES };
        if differs_in(aligned, &content[at..at + length], gain) {
            let mut next = Stretch { start: at, base_start, length };
            settle_border(base, content, &mut current, &mut next);
            found.push(core::mem::replace(&mut current, next));
            (at, misses) = (at + length, 0);
        } else {
            // Hurries through unrelated data. The next match grows back over what this skips.
            misses += 1;
            at += 1 + (misses >> 9).min(250);
        }
    }
    let end = current.start + current.length;
    current.length += best_reach(current.base_from(base, end).iter().zip(&content[end..]));
    found.push(current);
    found.retain(|stretch| stretch.length > 0);
    found
}

/// Grows the two towards each other, while more bytes match than differ.
fn settle_border(base: &[u8], content: &[u8], before: &mut Stretch, after: &mut Stretch) {
    let end = before.start + before.length;
    let between = &content[end..after.start];
    let (forward, backward) = (before.base_from(base, end), &base[..after.base_start]);
    let mut ahead = best_reach(forward.iter().zip(between));
    let mut behind = best_reach(backward.iter().rev().zip(between.iter().rev()));
    if ahead + behind > between.len() {
        let contested = between.len() - behind..ahead;
        let (mut lead, mut best_lead) = (0isize, 0);
        ahead = contested.start;
        for at in contested {
            lead += isize::from(between[at] == forward[at]);
            lead -= isize::from(between[at] == backward[backward.len() + at - between.len()]);
            if lead > best_lead {
                (best_lead, ahead) = (lead, at + 1);
            }
        }
        behind = between.len() - ahead;
    }
    before.length += ahead;
    after.start -= behind;
    after.base_start -= behind;
    after.length += behind;
}

/// The number of pairs at which equal ones lead unequal ones by the most.
fn best_reach<'a>(pairs: impl Iterator<Item = (&'a u8, &'a u8)>) -> usize {
    let (mut lead, mut best_lead, mut reach) = (0isize, 0, 0);
    for (index, (left, right)) in pairs.enumerate() {
        lead += if left == right { 1 } else { -1 };
        if lead > best_lead {
            (best_lead, reach) = (lead, index + 1);
        }
    }
    reach
}

fn differs_in(aligned: &[u8], wanted: &[u8], count: usize) -> bool {
    let differing = wanted.iter().enumerate().filter(|&(at, byte)| aligned.get(at) != Some(byte));
    differing.take(count).count() == count
}

fn common_prefix(left: &[u8], right: &[u8]) -> usize {
    let words = left.as_chunks::<8>().0.iter().zip(right.as_chunks::<8>().0);
    let whole = 8 * words.take_while(|(left, right)| left == right).count();
    whole + left[whole..].iter().zip(&right[whole..]).take_while(|(a, b)| a == b).count()
}

impl Stretch {
    /// The base from the place that this alignment gives to `at` of the content.
    fn base_from<'a>(&self, base: &'a [u8], at: usize) -> &'a [u8] {
        base.get(self.base_start + (at - self.start)..).unwrap_or_default()
    }
}

impl<'a> Table<'a> {
    fn of(base: &'a [u8]) -> Self {
        let stride = base.len().div_ceil(MAX_SAMPLES).max(MIN_STRIDE);
        let samples = base.len() / stride + 1;
        let (heads, links) = (vec![0; samples.next_power_of_two()], vec![0; samples + 1]);
        let mut table = Self { base, stride, heads, links };
        let mut previous = None;
        for (sample, key) in (1..).zip(base.windows(KEY_BYTES).step_by(stride)) {
            // Of a run of padding, only the start is worth finding.
            if previous.replace(key) != Some(key) {
                let bucket = table.bucket(key);
                table.links[sample as usize] = core::mem::replace(&mut table.heads[bucket], sample);
            }
        }
        table
    }

    fn bucket(&self, bytes: &[u8]) -> usize {
        let key = bytes.first_chunk().map_or(0, |key| u64::from_le_bytes(*key));
        let mixed = (key ^ key >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed >> 32) as usize & (self.heads.len() - 1)
    }

    /// The place and the length. Of equals it takes the nearest to `near`, which costs least to
    /// state and to read.
    fn longest_match(&self, wanted: &[u8], near: usize) -> (usize, usize) {
        let wanted = &wanted[..wanted.len().min(LONG_ENOUGH_BYTES)];
        let follow = |&sample: &u32| Some(self.links[sample as usize]);
        let chain = core::iter::successors(Some(self.heads[self.bucket(wanted)]), follow);
        let places = chain.take_while(|&sample| sample != 0).take(CANDIDATES);
        let places = places.map(|sample| (sample as usize - 1) * self.stride);
        let matches = places.map(|place| (place, common_prefix(&self.base[place..], wanted)));
        let rank = |&(place, length): &(usize, usize)| (length, usize::MAX - place.abs_diff(near));
        matches.max_by_key(rank).unwrap_or_default()
    }
}
