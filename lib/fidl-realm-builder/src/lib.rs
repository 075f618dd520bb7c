//! The protocols with which a test assembles a realm.
#![no_std]

cerise_fidl::include_bindings!();
pub use fuchsia_component_test::*;
