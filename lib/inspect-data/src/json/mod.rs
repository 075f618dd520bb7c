//! Fuchsia's JSON for a tree. Names may repeat within a node, so nothing here goes through a map.

mod parse;
mod write;

use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::{Hierarchy, TreeData};

/// Marks a string as bytes.
const BYTES_PREFIX: &str = "b64:";

#[derive(Serialize, Deserialize)]
pub(crate) struct Envelope {
    #[serde(skip_deserializing)]
    data_source: &'static str,
    metadata: Metadata,
    moniker: String,
    payload: Option<Payload>,
    #[serde(default)]
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct Metadata {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    errors: Vec<Complaint>,
    #[serde(default = "usual_name")]
    name: String,
    #[serde(default)]
    component_url: String,
    #[serde(default)]
    timestamp: i64,
}

#[derive(Serialize, Deserialize)]
struct Complaint {
    message: String,
}

#[derive(Serialize, Deserialize)]
struct Payload {
    #[serde(serialize_with = "write::node", deserialize_with = "parse::root")]
    root: Hierarchy,
}

fn usual_name() -> String {
    "root".into()
}

impl From<TreeData> for Envelope {
    fn from(tree: TreeData) -> Self {
        let TreeData { moniker, component_url, name, timestamp_nanos, errors, root } = tree;
        let errors = errors.into_iter().map(|message| Complaint { message }).collect();
        let metadata = Metadata { errors, name, component_url, timestamp: timestamp_nanos };
        let payload = root.map(|root| Payload { root });
        Self { data_source: "Inspect", metadata, moniker, payload, version: 1 }
    }
}

impl From<Envelope> for TreeData {
    fn from(Envelope { metadata, moniker, payload, .. }: Envelope) -> Self {
        let Metadata { errors, name, component_url, timestamp } = metadata;
        let errors = errors.into_iter().map(|complaint| complaint.message).collect();
        let root = payload.map(|payload| payload.root);
        Self { moniker, component_url, name, timestamp_nanos: timestamp, errors, root }
    }
}
