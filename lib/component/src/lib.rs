//! A component's two views of the system: the [`Namespace`] of what it may use, and the
//! [`Outgoing`] directory of what it provides.
#![no_std]

extern crate alloc;

mod namespace;
mod outgoing;

pub use cerise_fidl_io::Flags;
pub use namespace::Namespace;
pub use outgoing::{Outcome, Outgoing};
