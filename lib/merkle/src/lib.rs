//! Fuchsia's Merkle tree, whose root is a blob's name.
//!
//! Content is cut into 8 KiB *blocks*. The digests of 256 consecutive blocks make a *page*, and
//! the digests of all pages make the *summary*, which costs 32 bytes for each 2 MiB of content.
//! A builder or verifier holds the summary and one page, never the whole tree.
//!
//! ```
//! let mut builder = cerise_merkle::TreeBuilder::new();
//! builder.update(b"hel");
//! builder.update(b"lo\n");
//! assert_eq!(builder.finish(), cerise_merkle::root_of(b"hello\n"));
//! ```
#![no_std]

extern crate alloc;

mod builder;
mod digest;
mod hash;
mod shape;
mod verifier;

pub use builder::{TreeBuilder, TreeTail, root_of};
pub use hash::{Hash, ParseHashError};
pub use shape::{BLOCK_BYTES, PAGE_SPAN_BYTES, TreeShape};
pub use verifier::{Verifier, VerifyError};
