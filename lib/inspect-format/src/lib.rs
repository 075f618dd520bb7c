//! Fuchsia's Inspect memory format, version 2: a tree of named values in a run of blocks.
//!
//! A [`Writer`] keeps an image up to date, and a [`Reader`] turns any bytes into a [`Hierarchy`].
//! Programs use `cerise-inspector`, which wraps the writer in handles.
#![no_std]

extern crate alloc;

mod block;
mod hierarchy;
mod number;
mod read;
mod scale;
mod write;

pub use block::{Generation, HEADER_BYTES, Index, MAX_IMAGE_BYTES};
pub use hierarchy::{Disposition, Hierarchy, Link, Value};
pub use number::Number;
pub use read::{MAX_DEPTH, ReadError, Reader};
pub use scale::Scale;
pub use write::{Content, Scalar, Writer};
