//! Serves a blob store as `cerise.blobs.Store`, and judges its health.
#![no_std]

extern crate alloc;

mod failure;
mod inspect;
mod reading;
mod recent;
mod service;
mod writing;

pub use service::BlobService;
