//! One reader's way through the buffer. It holds no record, so a slow reader costs nothing.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_log::Record;
use cerise_log_data::{LogCursor, LogEntry, Origin, StreamMode};
use cerise_zx::{now, utc_now};

use super::Logs;
use super::buffer::{Buffer, RECORD_OVERHEAD_BYTES, Stored};
use crate::scope::Scope;

const BATCH_BYTES: usize = 128 << 10;
const MAX_REMEMBERED_SOURCES: usize = 4096;

pub struct Reader {
    logs: Rc<Logs>,
    scope: Scope,
    /// Sequence numbers. Nothing before `start` counts as missed, and only a snapshot has an end.
    start: u64,
    next: u64,
    end: u64,
    /// By source, the ordinal that follows the last one read.
    expected: BTreeMap<u64, u64>,
}

pub struct Found {
    pub origin: Origin,
    pub record: Box<[u8]>,
}

impl Found {
    pub fn into_entry(self) -> Option<LogEntry> {
        Record::decode(&self.record).map(|record| LogEntry::new(self.origin, &record)).ok()
    }
}

impl Logs {
    pub async fn open(
        self: &Rc<Self>,
        scope: Scope,
        mode: StreamMode,
        resume_after: Option<LogCursor>,
    ) -> Reader {
        self.drain_sockets().await;
        let present = self.buffer.read(Buffer::next_sequence);
        let resumed = resume_after.filter(|cursor| cursor.archive == self.archive);
        let past = resumed.map_or(0, |cursor| cursor.sequence.saturating_add(1));
        let (start, end) = match mode {
            StreamMode::Snapshot => (past, present),
            StreamMode::SnapshotThenSubscribe => (past, u64::MAX),
            StreamMode::Subscribe => (present, u64::MAX),
        };
        Reader { logs: self.clone(), scope, start, next: start, end, expected: BTreeMap::new() }
    }
}

impl Reader {
    /// Empty only at the end of a snapshot. Nothing is lost if the future is dropped.
    pub(super) async fn next_batch(&mut self) -> Vec<Found> {
        let logs = self.logs.clone();
        let find = |buffer: &mut Buffer| {
            let batch = self.take_from(buffer);
            Some(batch).filter(|batch| !batch.is_empty() || buffer.next_sequence() >= self.end)
        };
        logs.buffer.wait_for(find).await
    }

    fn take_from(&mut self, buffer: &Buffer) -> Vec<Found> {
        let boot_unix_nanos = (utc_now().as_nanos() as i64).saturating_sub(now().into_nanos());
        let (mut batch, mut batch_bytes) = (Vec::new(), 0);
        for (sequence, stored) in buffer.starting_at(self.next) {
            if sequence >= self.end || batch_bytes >= BATCH_BYTES {
                break;
            }
            self.next = sequence + 1;
            let Some(moniker) = self.scope.name_for(&stored.source.moniker) else { continue };
            let url = &stored.source.url;
            batch_bytes += stored.bytes.len() + moniker.len() + url.len() + RECORD_OVERHEAD_BYTES;
            let origin = Origin {
                moniker: moniker.into(),
                component_url: url.clone(),
                cursor: LogCursor { archive: self.logs.archive, sequence },
                rolled_out: self.missed_before(sequence, stored),
                boot_unix_nanos,
            };
            batch.push(Found { origin, record: stored.bytes.clone() });
        }
        batch
    }

    /// Exact, except that a reader which began midway, and has missed some, is first told of all.
    fn missed_before(&mut self, sequence: u64, stored: &Stored) -> u64 {
        if self.expected.len() >= MAX_REMEMBERED_SOURCES {
            (self.expected, self.start) = (BTreeMap::new(), sequence);
        }
        match self.expected.insert(stored.source.id, stored.ordinals.end) {
            Some(expected) => stored.ordinals.start - expected,
            None if stored.previous < Some(self.start) => 0,
            None => stored.ordinals.start,
        }
    }
}
