//! Fuchsia's JSON for a record.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_log::Value;
use serde::{Serialize, Serializer};

use crate::LogEntry;

#[derive(Serialize)]
struct Envelope<'a> {
    data_source: &'a str,
    metadata: Metadata<'a>,
    moniker: &'a str,
    payload: Payload<'a>,
    version: u8,
}

#[derive(Serialize)]
struct Metadata<'a> {
    timestamp: i64,
    severity: &'a str,
    component_url: &'a str,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    tags: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    pid: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tid: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    errors: Vec<Loss>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Loss {
    DroppedLogs { count: u64 },
    RolledOutLogs { count: u64 },
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Payload<'a> {
    Root {
        message: Message<'a>,
        #[serde(skip_serializing_if = "BTreeMap::is_empty")]
        keys: BTreeMap<&'a str, Plain<'a>>,
    },
}

#[derive(Serialize)]
struct Message<'a> {
    value: &'a str,
}

struct Plain<'a>(&'a Value<'a>);

impl Serialize for Plain<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Signed(number) => number.serialize(serializer),
            Value::Unsigned(number) => number.serialize(serializer),
            Value::Float(number) => number.serialize(serializer),
            Value::Text(text) => text.serialize(serializer),
            Value::Bool(truth) => truth.serialize(serializer),
        }
    }
}

impl Serialize for LogEntry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (dropped, rolled_out) = (self.dropped, self.origin.rolled_out);
        let losses = [
            (dropped > 0).then_some(Loss::DroppedLogs { count: dropped }),
            (rolled_out > 0).then_some(Loss::RolledOutLogs { count: rolled_out }),
        ];
        let metadata = Metadata {
            timestamp: self.timestamp_nanos,
            severity: self.severity.name(),
            component_url: &self.origin.component_url,
            tags: &self.tags,
            pid: self.pid,
            tid: self.tid,
            file: self.file.as_deref(),
            line: self.line,
            errors: losses.into_iter().flatten().collect(),
        };
        let mut keys = BTreeMap::new();
        for (key, value) in &self.pairs {
            keys.insert(key.as_str(), Plain(value));
        }
        let payload = Payload::Root { message: Message { value: &self.message }, keys };
        let moniker = &self.origin.moniker;
        Envelope { data_source: "Logs", metadata, moniker, payload, version: 1 }
            .serialize(serializer)
    }
}
