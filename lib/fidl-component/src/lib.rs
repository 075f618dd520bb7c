//! Compiled manifests, and the protocols that the component manager serves and calls.
#![no_std]

cerise_fidl::include_bindings!();
