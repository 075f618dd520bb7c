//! The protocol over which a program sends its log. Every program links it, so it stays small.
#![no_std]

mod writer;

cerise_fidl::include_bindings!();
pub use cerise_logger::*;
pub use fuchsia_diagnostics_types::*;
pub use fuchsia_logger::*;
pub use writer::Writer;
