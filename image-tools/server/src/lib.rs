//! Serves a folder over HTTP/1.1: GET and HEAD, keep-alive, pipelining and byte ranges.
//!
//! A repository is static files, so any web server would do. This one needs no set-up, and tells
//! its owner exactly what each device fetched.

mod connection;
mod folder;
mod post;
mod range;
mod request;
mod response;
mod server;

pub use connection::Exchange;
pub use post::{Post, Reply, Verdict};
pub use server::{Error, Server};
