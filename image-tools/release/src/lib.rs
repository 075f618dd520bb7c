//! Turns a product and the guest's programs into a release: packages, signed boot images, an update
//! package and a factory disk. The same inputs and keys give the same bytes.
//!
//! What goes in is read off the component tree: each URL in it brings its manifest and its binary,
//! to BOOTFS or to a base package. The same walk checks every route.

mod boot_image;
mod build;
mod error;
mod factory;
mod folder;
mod omaha;
mod packages;
mod product;
mod realms;
mod release;
mod sets;
mod system;

pub use build::{Build, Event, build};
pub use cerise_repository::Compression;
pub use error::Error;
pub use product::Product;
pub use release::{Release, publish, publish_as};

/// The kernel, the loader's two stages, and `bin/<program>` and `meta/<program>.cm`, by name.
pub type GuestFiles<'a> = std::collections::BTreeMap<String, &'a [u8]>;

type Result<T, E = Error> = std::result::Result<T, E>;
