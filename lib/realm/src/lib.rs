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
mod events;
mod graph;
mod manifest;
mod moniker;
mod name;
mod rights;
mod route;
mod storage;
mod tree;
mod url;
mod validate;

pub use builtin::{Builtin, Framework};
pub use check::{CheckError, Finding, Resolved, Severity, check};
pub use compiled::{
    CompiledError, MAX_COMPILED_BYTES, ValuesError, compiled_bytes, draft, values_path, wire,
};
pub use elf::{ElfProgram, ProgramError};
pub use events::{EventKind, EventScope};
pub use manifest::{
    AllowedOffers, Availability, Capability, Child, Collection, ConfigUse, Delivery, Dependency,
    Durability, Environment, Expose, ExposeTarget, Extends, InstanceFilter, Kind, Link, Manifest,
    Offer, OnTerminate, Program, ProgramValue, Properties, Provision, Registration, Source,
    Startup, Storage, StorageId, Target, Use,
};
pub use moniker::{ChildName, Moniker};
pub use name::{Name, Path, Subdir, SyntaxError};
pub use rights::Rights;
pub use route::{
    BrokenRoute, Hop, InstanceNaming, Member, Provider, Route, RouteError, RuntimeDictionary,
    StorageFolder, Verb,
};
pub use storage::{IdIndex, IndexError, StableId};
pub use tree::{
    ConfigureError, CreateError, Instance, InstanceId, Location, Stop, Tree, TreeError,
};
pub use url::{Scheme, Url};
pub use validate::{Invalid, Place, Rule};
