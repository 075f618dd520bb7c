//! Log records, Inspect memory and selectors, which any component may write.

use cerise_inspect_format::Reader;
use cerise_inspector::Inspector;
use cerise_log::{Backtrace, Encoder, Severity, Value};
use cerise_log_data::LogEntry;
use cerise_selectors::Selector;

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

pub const INSPECT_MEMORY: Target = Target {
    name: "inspect-memory",
    seeds: || {
        let inspector = Inspector::default();
        let child = inspector.root().record_child("child");
        child.record("number", 42);
        child.record("text", "long enough to need an extent or two. ".repeat(60).as_str());
        inspector.root().record_lazily(|_| {});
        vec![inspector.image()]
    },
    run: |image| Reader::new(1 << 20).read(image, 0).ok().map(drop),
};

pub const SELECTOR: Target = Target {
    name: "selector",
    seeds: || {
        [r"core/lab\:a*/**:[name=a, name=b]root/c\ d/*:e", "**:[...]root"].map(Vec::from).into()
    },
    run: |input| {
        let selector: Selector = str::from_utf8(input).ok()?.parse().ok()?;
        let printed = selector.to_string();
        // Escapes may take it past the limit on length.
        assert!(
            printed.len() > cerise_selectors::MAX_SELECTOR_BYTES
                || printed.parse().ok() == Some(selector)
        );
        Some(())
    },
};
