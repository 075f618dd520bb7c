//! The protocols by which a component publishes its Inspect data.
#![no_std]

cerise_fidl::include_bindings!();
pub use fuchsia_inspect::*;
