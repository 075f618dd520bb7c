//! The stored records. When they are too many, a component that holds more than its share loses its
//! oldest. Only if there is none does the oldest of all go.

use alloc::boxed::Box;
use alloc::collections::{BTreeMap, VecDeque};
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::ops::Range;

use super::source::Source;

pub const BUFFER_BYTES: usize = 1 << 20;
const SHARE_BYTES: usize = BUFFER_BYTES / 8;
/// About what is spent on keeping track of a record, and of a source that has any.
pub const RECORD_OVERHEAD_BYTES: usize = 96;
const SOURCE_OVERHEAD_BYTES: usize = 512;

pub struct Stored {
    pub source: Rc<Source>,
    /// A valid record.
    pub bytes: Box<[u8]>,
    /// Its own place among all that its source wrote, after those of the ones dropped just before it.
    pub ordinals: Range<u64>,
    /// The sequence number of the last one stored before it.
    pub previous: Option<u64>,
}

/// One source's part of the buffer.
#[derive(Default)]
pub struct Share {
    sequences: VecDeque<u64>,
    bytes: usize,
    records_ever: u64,
    last_sequence: Option<u64>,
}

#[derive(Default)]
pub struct Buffer {
    records: BTreeMap<u64, Stored>,
    bytes: usize,
    next_sequence: u64,
    over_share: Vec<Rc<Source>>,
}

pub struct Totals {
    pub used_bytes: u64,
    pub received: u64,
    pub rolled_out: u64,
}

impl Buffer {
    pub fn totals(&self) -> Totals {
        let (received, stored) = (self.next_sequence, self.records.len() as u64);
        Totals { used_bytes: self.bytes as u64, received, rolled_out: received - stored }
    }

    pub fn next_sequence(&self) -> u64 {
        self.next_sequence
    }

    pub fn starting_at(&self, sequence: u64) -> impl Iterator<Item = (u64, &Stored)> {
        self.records.range(sequence..).map(|(&sequence, stored)| (sequence, stored))
    }

    pub fn push(&mut self, source: &Rc<Source>, record: &[u8], dropped_before: u64) {
        self.insert(source, record, dropped_before);
        while self.bytes > BUFFER_BYTES && self.roll_out_one().is_some() {}
    }

    fn insert(&mut self, source: &Rc<Source>, record: &[u8], dropped_before: u64) {
        let (mut share, sequence) = (source.share.borrow_mut(), self.next_sequence);
        let cost = cost(source, &share, record);
        if share.bytes <= SHARE_BYTES && share.bytes + cost > SHARE_BYTES {
            self.over_share.push(source.clone());
        }
        let ordinals =
            share.records_ever..share.records_ever.saturating_add(dropped_before).saturating_add(1);
        share.records_ever = ordinals.end;
        let previous = share.last_sequence.replace(sequence);
        let stored = Stored { source: source.clone(), bytes: record.into(), ordinals, previous };
        self.records.insert(sequence, stored);
        share.sequences.push_back(sequence);
        share.bytes += cost;
        self.bytes += cost;
        self.next_sequence += 1;
    }

    fn roll_out_one(&mut self) -> Option<()> {
        let largest = self.over_share.iter().max_by_key(|source| source.share.borrow().bytes);
        let oldest = self.records.values().next().map(|stored| &stored.source);
        let source = largest.or(oldest)?.clone();
        let mut share = source.share.borrow_mut();
        let stored = self.records.remove(&share.sequences.pop_front()?)?;
        let cost = cost(&source, &share, &stored.bytes);
        share.bytes -= cost;
        self.bytes -= cost;
        if share.bytes <= SHARE_BYTES {
            self.over_share.retain(|other| other.id != source.id);
        }
        if share.sequences.len() < share.sequences.capacity() / 4 {
            share.sequences.shrink_to_fit();
        }
        Some(())
    }
}

/// `share` is without the record.
fn cost(source: &Source, share: &Share, record: &[u8]) -> usize {
    let of_source = SOURCE_OVERHEAD_BYTES + 2 * (source.moniker.len() + source.url.len());
    record.len() + RECORD_OVERHEAD_BYTES + if share.sequences.is_empty() { of_source } else { 0 }
}
