//! The bindings that the server and the client share.
#![no_std]

cerise_fidl::include_bindings!();
pub use example_greeter::*;
