//! Serves files and directories over `fuchsia.io`.
//!
//! A file system implements [`Directory`] and [`File`], which see only valid names, and hands its
//! root to [`serve`]. Paths, rights, positions and listings are dealt with here, once for all.
//! The other side of the channel is in [`client`].
#![no_std]

extern crate alloc;

pub mod client;
mod connection;
mod dirents;
mod files;
mod memory;
mod node;
mod open;
pub mod path;
mod pseudo;
mod server;

pub use cerise_fidl_io::{Flags, Usage};
pub use files::{BytesFile, VmoFile};
pub use memory::MemoryDirectory;
pub use node::{Directory, Entry, File, Kind, Listing, Node};
pub use pseudo::PseudoDirectory;
pub use server::{MAX_CLIENT_CONNECTIONS, Server, serve};
