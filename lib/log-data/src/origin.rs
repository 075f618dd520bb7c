//! What the archivist adds to a record. In the structured format it is a record of its own.

use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl_diagnostics::LogCursor;
use cerise_log::{Encoder, Record, Severity, Value, name};

const ARCHIVE: &str = "archive";
const SEQUENCE: &str = "sequence";
const ROLLED_OUT: &str = "rolled_out";
const BOOT_TIME: &str = "boot_unix_nanos";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    /// Without a leading slash.
    pub moniker: String,
    pub component_url: String,
    pub cursor: LogCursor,
    /// How many of the component's records before this one left the buffer unseen by this reader.
    pub rolled_out: u64,
    /// When the device started, by its clock as that is set now.
    pub boot_unix_nanos: i64,
}

impl Origin {
    pub fn encode(&self) -> Vec<u8> {
        let mut record = Encoder::new(Severity::INFO, 0);
        record.push(ARCHIVE, &Value::Unsigned(self.cursor.archive));
        record.push(SEQUENCE, &Value::Unsigned(self.cursor.sequence));
        record.push(ROLLED_OUT, &Value::Unsigned(self.rolled_out));
        record.push(BOOT_TIME, &Value::Signed(self.boot_unix_nanos));
        record.push_text(name::MONIKER, &self.moniker);
        record.push_text(name::URL, &self.component_url);
        record.finish(0)
    }

    /// Passes over what a later archivist may add.
    pub(crate) fn decode(record: &Record<'_>) -> Self {
        let mut origin = Self {
            moniker: String::new(),
            component_url: String::new(),
            cursor: LogCursor { archive: 0, sequence: 0 },
            rolled_out: 0,
            boot_unix_nanos: 0,
        };
        for argument in record.arguments() {
            match argument {
                (ARCHIVE, Value::Unsigned(number)) => origin.cursor.archive = number,
                (SEQUENCE, Value::Unsigned(number)) => origin.cursor.sequence = number,
                (ROLLED_OUT, Value::Unsigned(count)) => origin.rolled_out = count,
                (BOOT_TIME, Value::Signed(nanos)) => origin.boot_unix_nanos = nanos,
                (name::MONIKER, Value::Text(text)) => origin.moniker = text.into(),
                (name::URL, Value::Text(text)) => origin.component_url = text.into(),
                _ => {}
            }
        }
        origin
    }

    /// The moniker's last segment.
    pub fn component_name(&self) -> &str {
        self.moniker.rsplit('/').next().unwrap_or_default()
    }
}
