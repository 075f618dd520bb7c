//! The package cache over FIDL, on a real blob store.
#![cfg(test)]

mod client;
mod collection;
mod device;
mod reading;
mod transfers;
