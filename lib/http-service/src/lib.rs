//! `cerise.http.Client`: the HTTP library, over the network stack's sockets.
#![no_std]

extern crate alloc;

mod errors;
mod server;
mod settings;
mod transport;

pub use server::HttpService;
pub use settings::Settings;
