//! Judges the FVM partition while no program is serving it: for an offline check of a disk, and
//! for a recovery system that must install onto whatever it finds.
#![no_std]

extern crate alloc;

mod check;
mod rebuild;

pub use check::{Fault, Report, check};
pub use rebuild::{Rebuilt, rebuild};
