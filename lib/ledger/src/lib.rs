//! What the blob store and the data volume share: space that is never overwritten while the index
//! points at it, and an index that changes atomically.
//!
//! A user allocates blocks, writes them, and commits records that mention them. It keeps each
//! [`Allocation`] alive for as long as a committed record does; dropping one frees its blocks.
//! What the records mean is the user's business.
#![no_std]

extern crate alloc;

mod error;
mod fields;
mod ledger;
mod log;
mod root;
mod space;

pub use error::LedgerError;
pub use fields::Fields;
pub use ledger::{Ledger, Usage};
pub use root::{Format, ROOTS_BYTES};
pub use space::Allocation;

/// The unit of allocation, and of every transfer.
pub const BLOCK_BYTES: usize = 4096;
const BLOCK: u64 = BLOCK_BYTES as u64;
