//! `fuchsia.sys`: the first API for launching components.
#![no_std]

extern crate alloc;

cerise_fidl::include_bindings!();
pub use fuchsia_sys::*;

impl LaunchInfo {
    /// With nothing but the URL.
    pub fn new(url: alloc::string::String) -> Self {
        Self {
            url,
            arguments: None,
            out: None,
            err: None,
            directory_request: None,
            flat_namespace: None,
            additional_services: None,
        }
    }
}
