//! The component model, with no I/O: what a manifest says, which instances exist, and where a
//! capability comes from.
//!
//! The manifest compiler, the release build and the component manager share this crate, so a route
//! that passes at build time is the route that the device takes.
#![no_std]

extern crate alloc;

mod builtin;
mod check;
mod compiled;
mod elf;
mod manifest;
mod moniker;
mod name;
mod rights;
mod route;
mod tree;
mod url;
mod validate;

pub use builtin::Builtin;
pub use check::{BrokenUse, CheckError, check};
pub use compiled::{CompiledError, MAX_COMPILED_BYTES};
pub use elf::{ElfProgram, ProgramError};
pub use manifest::{
    Availability, Capability, Child, Dependency, Environment, Expose, Extends, Kind, Link,
    Manifest, Offer, OnTerminate, Program, ProgramValue, Registration, Source, Startup, Storage,
    Use,
};
pub use moniker::Moniker;
pub use name::{Name, Path, Subdir, SyntaxError};
pub use rights::Rights;
pub use route::{BrokenRoute, Provider, Route, RouteError};
pub use tree::{Instance, InstanceId, Tree, TreeError};
pub use url::{Scheme, Url};
pub use validate::{Invalid, Place, Rule};
