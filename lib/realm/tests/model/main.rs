//! Whole systems, written as manifests and then routed, changed and stopped.
#![cfg(test)]

mod compiled;
mod config;
mod dictionaries;
mod dynamic;
mod environments;
mod events;
mod routing;
mod services;
mod shutdown;
mod storage;
mod system;
