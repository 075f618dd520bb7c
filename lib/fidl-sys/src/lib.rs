//! `fuchsia.sys`: the first API for launching components.
#![no_std]

cerise_fidl::include_bindings!();
pub use fuchsia_sys::*;
