//! Binary patches: how to make new content from a base that resembles it.
//!
//! Recompiling a program moves its code and alters the addresses in it, so a patch copies long
//! stretches of the base and corrects single bytes of them. Only the corrections are stored. The
//! work of unpacking therefore grows with the patch, and not with the content.
//!
//! Nothing here vouches for the result. That is the job of its Merkle root.
//!
//! ```
//! let base: Vec<u8> = (0..50_000u32).flat_map(|n| (n * 7919).to_le_bytes()).collect();
//! let content = [b"new start", &base[1000..]].concat();
//!
//! let patch = cerise_patch::make(&base, &content)?.expect("the two are alike");
//! assert!(patch.len() < 200);
//! assert_eq!(cerise_patch::apply(&base, &patch, 1 << 20)?, content);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod applier;
mod catalog;
mod format;
#[cfg(feature = "std")]
mod maker;
#[cfg(feature = "std")]
mod matcher;

pub use applier::{Applier, apply};
pub use catalog::{Catalog, Fingerprint, Offer};
#[cfg(feature = "std")]
pub use maker::{MAX_INPUT_BYTES, make};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PatchError {
    #[error("the file does not start as a patch or a catalog of patches does")]
    BadMagic,
    #[error("the patch format has version {0}, and only 1 is known")]
    UnknownVersion(u32),
    #[error("the patch is malformed: {0}")]
    Malformed(&'static str),
    #[error("the patch reads outside its base")]
    OutsideBase,
}
