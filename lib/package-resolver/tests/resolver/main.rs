//! The resolver over FIDL, with a real cache, store and published repository. Only the HTTP client
//! and the keeper of version floors are stand-ins.
#![cfg(test)]

#[path = "../../../package-cache/tests/cache/device.rs"]
mod device;
mod downloads;
mod patches;
mod resolving;
mod trust;
mod web;
mod world;
