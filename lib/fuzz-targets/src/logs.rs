//! Log records, which any component may write.

use cerise_log::{Backtrace, Encoder, Severity, Value};
use cerise_log_data::LogEntry;

use crate::Target;

/// As the archivist serves them: each after its origin.
pub const LOG_RECORDS: Target = Target {
    name: "log-records",
    seeds: || {
        let mut record = Encoder::new(Severity::WARN, 5).message("fell {{{backtrace:0a:10,20}}}");
        record.push("moniker", &Value::Text("core/a".into()));
        record.push("ratio", &Value::Float(0.5));
        record.push("is_last", &Value::Bool(true));
        vec![record.finish(3).repeat(2)]
    },
    run: |input| {
        for entry in LogEntry::decode_all(input).ok()? {
            assert!(!entry.to_string().contains(char::is_control));
            assert!(
                Backtrace::split_from(&entry.message).is_none_or(|it| !it.1.addresses.is_empty())
            );
        }
        Some(())
    },
};
