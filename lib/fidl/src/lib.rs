//! What FIDL bindings run on: the v2 wire format, and clients and servers over channels.
//!
//! Programs use the types that `cerise-fidlc` generates, and from here little more than
//! [`create_proxy`] and its siblings, [`Error`] and [`persist`]. `docs/fidl.md` is the guide.
#![no_std]

extern crate alloc;

mod client;
#[doc(hidden)]
pub mod codegen;
mod endpoints;
mod error;
mod link;
mod message;
mod persistence;
mod protocol;
mod server;
mod service;
mod wire;

pub use client::{EventStream, Reply};
pub use endpoints::{
    ClientEnd, ServerEnd, close_with_epitaph, create_endpoints, create_proxy,
    create_proxy_and_stream,
};
pub use error::{Error, WireError};
pub use persistence::{Persistable, persist, unpersist};
pub use protocol::{Discoverable, Protocol};
pub use server::{ControlHandle, RequestStream};
pub use service::{Service, ServiceInstance, ServiceRequest};

/// Includes the modules that `cerise_fidlc::build` wrote from this crate's `build.rs`.
#[macro_export]
macro_rules! include_bindings {
    () => {
        include!(concat!(env!("OUT_DIR"), "/bindings.rs"));
    };
}
