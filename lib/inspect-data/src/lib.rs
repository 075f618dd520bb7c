//! Inspect data on its way from the archivist to a reader.
//!
//! The archivist cuts each tree down to a [`Selection`] and sends it as JSON. [`read`] asks for
//! that, and gives a [`TreeData`] for each tree, which displays as `cerise inspect show` prints it.
#![no_std]

extern crate alloc;

mod client;
mod json;
mod query;
mod selection;
mod text;

use alloc::string::String;
use alloc::vec::Vec;

pub use cerise_inspect_format::{Hierarchy, Number, Value};
pub use client::{ReadError, read};
pub use query::{DataSelector, Meaning, Query};
pub use selection::Selection;
use serde::{Deserialize, Serialize};

/// One tree of one component, at one time. It serialises to Fuchsia's JSON.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "json::Envelope", from = "json::Envelope")]
pub struct TreeData {
    /// Without a leading slash.
    pub moniker: String,
    pub component_url: String,
    pub name: String,
    /// Since boot.
    pub timestamp_nanos: i64,
    /// Why some or all of the tree is missing.
    pub errors: Vec<String>,
    pub root: Option<Hierarchy>,
}

impl TreeData {
    /// The property at a path below the root, such as `connections/count`.
    pub fn get(&self, path: &str) -> Option<&Value> {
        self.root.as_ref()?.get(path)
    }
}
