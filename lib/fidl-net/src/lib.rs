//! The protocols of the network stack (`cerise_net`) and the HTTP client (`cerise_http`).
#![no_std]

cerise_fidl::include_bindings!();
