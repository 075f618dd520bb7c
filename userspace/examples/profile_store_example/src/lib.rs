//! A store of profiles. It has a bug on purpose, which `docs/debugging.md` hunts.
#![no_std]

extern crate alloc;

mod profile;
mod store;

cerise_fidl::include_bindings!();
pub use fuchsia_examples_diagnostics::*;
pub use store::Store;
