//! Capabilities that programs make while they run: connectors, dictionaries, data and routers.
//!
//! The component manager has one [`Sandbox`], and a [`Client`] of it for each component. Two
//! protocols reach the same objects: `Capabilities` names them by event pairs, and
//! `CapabilityStore` by numbers. Whatever a client makes counts against its limits until it is gone.
#![no_std]

extern crate alloc;

mod aggregate;
mod budget;
mod capability;
mod client;
mod connector;
mod dictionary;
mod open;
mod router;
mod runtime;
mod store;

pub use aggregate::{Aggregate, Instance, Source};
pub use budget::{CLIENT_BYTES, CLIENT_HANDLES, LimitReached};
pub use capability::Capability;
pub use client::{Client, Sandbox};
pub use connector::{Connector, DirConnector};
pub use dictionary::Dictionary;
pub use router::{Product, RouteRequest, Routed, Router};
