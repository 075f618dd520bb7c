//! Fuchsia's delivery blob, type 1: a header, then either the content or a chunked zstd archive.
//!
//! Nothing here vouches for the content. That is the job of the blob's Merkle root.
//!
//! ```
//! use cerise_delivery_blob::{Compression, decode, encode};
//!
//! let blob = encode(&[7; 100_000], Compression::Zstd)?;
//! assert!(blob.len() < 1000);
//! assert_eq!(decode(&blob, 1 << 20)?, [7; 100_000]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod archive;
mod decoder;
#[cfg(feature = "std")]
mod encoder;
mod error;
mod header;

pub use archive::{Chunk, MAX_CHUNK_BYTES, SeekTable, chunk_bytes_for};
pub use decoder::{Decoder, decode, stated_content_bytes};
#[cfg(feature = "std")]
pub use encoder::{Compression, encode, encode_stream};
pub use error::DeliveryError;
pub use header::{Header, MAGIC};
