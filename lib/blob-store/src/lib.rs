//! A store of immutable blobs, each named by its Merkle root.
//!
//! A blob becomes visible only when it is whole, has the right root and is durable. Every byte
//! that is read is verified first. Memory does not depend on the size of a blob, beyond 32 bytes
//! for each 2 MiB.
//!
//! ```
//! let mut store = cerise_blob_store::format_partition(cerise_block::MemoryDisk::new(64 << 20))?;
//! let id = cerise_merkle::root_of(b"hello");
//! let writer = store.create(id, 5)?.append(&mut store, b"hello")?;
//! writer.finish(&mut store)?;
//! store.commit()?;
//! assert_eq!(store.open_blob(id)?.read(&mut store, 1, 100)?, b"ello");
//! # Ok::<(), cerise_blob_store::StoreError>(())
//! ```
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod blob;
mod delivery;
mod error;
#[cfg(feature = "std")]
mod host;
mod index;
mod partition;
mod patching;
mod reader;
mod store;
mod writer;

pub use cerise_ledger::{LedgerError, Usage};
pub use delivery::{DeliveryProgress, DeliveryWriter};
pub use error::StoreError;
pub use partition::{format_partition, open_partition, reset_blob_volume, reset_data_volume};
pub use patching::{Base, PatchWriter};
pub use reader::{BlobReader, MAX_READ_BYTES};
pub use store::BlobStore;
pub use writer::BlobWriter;
