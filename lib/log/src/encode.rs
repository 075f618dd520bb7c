//! Builds a record.

use alloc::vec::Vec;
use core::fmt::{self, Display, Write};

use crate::{INLINE, MAX_RECORD_BYTES, Severity, Value, WORD_BYTES, kind, name};

/// Where arguments must end, so that the count of lost records always fits.
const LIMIT_BYTES: usize = MAX_RECORD_BYTES - 4 * WORD_BYTES;
/// A longer text is cut, and so leaves room for some arguments after it.
const MAX_TEXT_BYTES: usize = 30_000;
const USUAL_BYTES: usize = 256;

/// It never fails: text that is too long is cut, and an argument that does not fit is left out.
#[derive(Clone, Debug)]
pub struct Encoder {
    bytes: Vec<u8>,
    severity: Severity,
    limit_bytes: usize,
}

impl Encoder {
    pub fn new(severity: Severity, nanoseconds_since_boot: i64) -> Self {
        let mut bytes = Vec::with_capacity(USUAL_BYTES);
        bytes.extend([0, nanoseconds_since_boot].map(i64::to_le_bytes).as_flattened());
        Self { bytes, severity, limit_bytes: LIMIT_BYTES }
    }

    #[must_use]
    pub fn message(mut self, message: impl Display) -> Self {
        self.push_text(name::MESSAGE, &message);
        self
    }

    pub fn push(&mut self, name: &str, value: &Value<'_>) {
        let (kind, word) = match *value {
            Value::Signed(number) => (kind::SIGNED, number.cast_unsigned()),
            Value::Unsigned(number) => (kind::UNSIGNED, number),
            Value::Float(number) => (kind::FLOAT, number.to_bits()),
            Value::Text(ref text) => return self.push_text(name, text),
            Value::Bool(truth) => {
                return self.push_argument(kind::BOOL, name, 0, |_| truth.into());
            }
        };
        self.push_argument(kind, name, WORD_BYTES, |this| {
            this.bytes.extend(word.to_le_bytes());
            0
        });
    }

    pub fn push_text(&mut self, name: &str, text: &dyn Display) {
        self.push_argument(kind::TEXT, name, 0, |this| {
            let start = this.bytes.len();
            let end = this.limit_bytes.min(start + MAX_TEXT_BYTES);
            let _is_cut_short = write!(Bounded { bytes: &mut this.bytes, end }, "{text}");
            reference(this.bytes.len() - start)
        });
    }

    /// The record, which tells of the `lost_records` before it unless there were none.
    pub fn finish(mut self, lost_records: u64) -> Vec<u8> {
        if lost_records > 0 {
            self.limit_bytes = MAX_RECORD_BYTES;
            self.push(name::DROPPED, &Value::Unsigned(lost_records));
        }
        self.close(0, kind::RECORD | u64::from(self.severity.0) << 56);
        self.bytes
    }

    /// `push_value` gives the upper half of the header.
    fn push_argument(
        &mut self,
        kind: u64,
        name: &str,
        least_value_bytes: usize,
        push_value: impl FnOnce(&mut Self) -> u64,
    ) {
        let start = self.bytes.len();
        let value_start = start + WORD_BYTES + name.len().next_multiple_of(WORD_BYTES);
        if value_start + least_value_bytes <= self.limit_bytes {
            self.bytes.extend([0; WORD_BYTES]);
            self.bytes.extend_from_slice(name.as_bytes());
            self.bytes.resize(value_start, 0);
            let upper = push_value(self);
            self.close(start, kind | reference(name.len()) << 16 | upper << 32);
        }
    }

    /// Pads what began at `start`, and fills in its header with its size.
    fn close(&mut self, start: usize, header: u64) {
        self.bytes.resize(self.bytes.len().next_multiple_of(WORD_BYTES), 0);
        let words = ((self.bytes.len() - start) / WORD_BYTES) as u64;
        if let Some(place) = self.bytes.get_mut(start..start + WORD_BYTES) {
            place.copy_from_slice(&(header | words << 4).to_le_bytes());
        }
    }
}

fn reference(length: usize) -> u64 {
    if length == 0 { 0 } else { INLINE | length as u64 }
}

struct Bounded<'a> {
    bytes: &'a mut Vec<u8>,
    end: usize,
}

impl Write for Bounded<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let (kept, cut) = text.split_at(text.floor_char_boundary(self.end - self.bytes.len()));
        self.bytes.extend_from_slice(kept.as_bytes());
        if cut.is_empty() { Ok(()) } else { Err(fmt::Error) }
    }
}
