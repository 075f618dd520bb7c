//! `fuchsia.examples`: a tour of FIDL's types, and the protocols of the echo programs.
#![no_std]

cerise_fidl::include_bindings!();
pub use fuchsia_examples::*;
