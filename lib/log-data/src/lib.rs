//! Log records on their way from the archivist to a reader.
//!
//! A [`LogReader`] gives a [`LogEntry`] for each record, which serialises to Fuchsia's JSON and
//! displays as `cerise log` prints it.
#![no_std]

extern crate alloc;

mod entry;
mod filter;
mod json;
mod origin;
mod reader;
mod text;

pub use cerise_fidl_diagnostics::{LogCursor, StreamMode};
pub use cerise_log::{Severity, Value};
pub use entry::LogEntry;
pub use filter::{ComponentQuery, Filter};
pub use origin::Origin;
pub use reader::{LogReader, ReadError};
pub use text::{MonikerStyle, Style};

/// What stands for a moniker in the records of the two that are not components.
pub const KERNEL_MONIKER: &str = "klog";
pub const MANAGER_MONIKER: &str = "component_manager";
