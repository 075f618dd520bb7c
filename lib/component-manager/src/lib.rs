//! The component manager: resolves manifests, starts programs, and hands each connection to whoever
//! the manifests name. What it needs of the kernel is behind [`Launcher`] and [`Machine`], so it
//! runs on the host.
//!
//! The rules are in `cerise-realm`, whose tree the [`Manager`] holds. A [`Component`] adds what
//! changes as an instance runs. The manager never waits on a component while holding anything that
//! another needs: each connection and each run of a program is a task of its own.
#![no_std]

extern crate alloc;

mod breakpoints;
mod builtins;
mod component;
mod connect;
mod crashes;
mod entry;
mod events;
mod framework;
mod lifecycle;
mod manager;
mod namespace;
mod nested;
mod package;
mod platform;
mod policy;
mod program;
mod query;
mod quota;
mod sandbox;
mod startup;
mod storage;
mod sys2;

pub use component::Component;
pub use connect::RoutingError;
pub use crashes::CrashRecord;
pub use lifecycle::{CreateError, Ending, Resolution, ResolveError, Run, StartError};
pub use manager::Manager;
pub use package::Package;
pub use platform::{Launch, Launcher, Machine, Process, ProcessFacts, Surroundings};
pub use startup::SystemFailure;
