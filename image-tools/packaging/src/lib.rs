//! Turns files into packages. Content is streamed, so a file may be larger than memory, and only
//! paths and content count: the same files give the same package on any machine.
//!
//! ```
//! use cerise_packaging::{BlobFolder, PackageBuilder};
//!
//! # let scratch = tempfile::tempdir()?;
//! let blobs = BlobFolder::create(scratch.path())?;
//! let mut builder = PackageBuilder::new("greeting".parse()?);
//! builder.add_bytes("data/hello.txt", "hello")?;
//! let package = builder.build(&blobs)?;
//! assert_eq!(package.blobs.len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod blob_folder;
mod builder;
mod error;
mod folder;
mod package;

pub use blob_folder::BlobFolder;
pub use builder::PackageBuilder;
pub use error::{Error, Unfit};
pub use folder::{SkipReason, Skipped};
pub use package::Package;
