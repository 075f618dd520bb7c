//! The two formats in which a volume reaches the paver without its empty space.
//!
//! An [`android`] image holds the bytes of a whole partition. An [`fvm`] stream holds volumes, for
//! a partition of any size. Both are read once, front to back, in fixed memory.
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

pub mod android;
mod error;
pub mod fvm;
mod input;

pub use error::SparseError;
