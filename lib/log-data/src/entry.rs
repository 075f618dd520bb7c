//! A record with its well-known arguments picked out.

use alloc::string::String;
use alloc::vec::Vec;

use cerise_log::{DecodeError, Record, Severity, Value, name};

use crate::Origin;

/// Only its origin is vouched for. The rest is whatever the component wrote.
#[derive(Clone, Debug, PartialEq)]
pub struct LogEntry {
    pub origin: Origin,
    pub severity: Severity,
    /// Since boot.
    pub timestamp_nanos: i64,
    pub message: String,
    pub tags: Vec<String>,
    pub pid: Option<u64>,
    pub tid: Option<u64>,
    pub file: Option<String>,
    pub line: Option<u64>,
    /// The program's own keys and values.
    pub pairs: Vec<(String, Value<'static>)>,
    /// How many records the writer lost just before this one.
    pub dropped: u64,
}

impl LogEntry {
    pub fn new(origin: Origin, record: &Record<'_>) -> Self {
        let mut entry = Self {
            origin,
            severity: record.severity,
            timestamp_nanos: record.nanoseconds_since_boot,
            message: String::new(),
            tags: Vec::new(),
            pid: None,
            tid: None,
            file: None,
            line: None,
            pairs: Vec::new(),
            dropped: 0,
        };
        record.arguments().for_each(|(name, value)| entry.take(name, value));
        entry
    }

    /// Reads the structured format, in which each record follows its origin.
    pub fn decode_all(mut bytes: &[u8]) -> Result<Vec<Self>, DecodeError> {
        let mut entries = Vec::new();
        while !bytes.is_empty() {
            let origin = Origin::decode(&Record::take(&mut bytes)?);
            entries.push(Self::new(origin, &Record::take(&mut bytes)?));
        }
        Ok(entries)
    }

    pub fn unix_nanos(&self) -> i64 {
        self.origin.boot_unix_nanos.saturating_add(self.timestamp_nanos)
    }

    /// The logger puts its own arguments first, so a second `line` or `file` is the program's.
    fn take(&mut self, name: &str, value: Value<'_>) {
        match (name, value) {
            (name::MESSAGE, Value::Text(text)) if self.message.is_empty() => {
                self.message = text.into();
            }
            (name::TAG, Value::Text(text)) => self.tags.push(text.into()),
            (name::FILE, Value::Text(text)) if self.file.is_none() => self.file = Some(text.into()),
            (name::LINE, Value::Unsigned(line)) if self.line.is_none() && self.file.is_some() => {
                self.line = Some(line);
            }
            (name::PID, Value::Unsigned(koid)) if self.pid.is_none() => self.pid = Some(koid),
            (name::TID, Value::Unsigned(koid)) if self.tid.is_none() => self.tid = Some(koid),
            (name::DROPPED, Value::Unsigned(count)) => self.dropped = count,
            (name, value) => self.pairs.push((name.into(), value.into_owned())),
        }
    }
}
