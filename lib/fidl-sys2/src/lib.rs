//! `fuchsia.sys2`: how tools examine and control a tree of components.
#![no_std]

cerise_fidl::include_bindings!();
pub use fuchsia_sys2::*;
