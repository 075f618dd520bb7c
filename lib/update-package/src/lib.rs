//! The update package: the one package that names every image and package of a release.
//!
//! [`UpdatePackage::to_files`] gives the files that a release is built with, and
//! [`UpdatePackage::parse`] reads them back on the device.
#![no_std]

extern crate alloc;

mod error;
mod images;
mod json;
mod package;
mod version;

pub use error::Error;
pub use images::{Image, ImageUrl, Images, Sha256Digest, SlotImages};
pub use package::{FILE_NAMES, MAX_FILE_BYTES, PACKAGE_NAME, UpdateMode, UpdatePackage};
pub use version::Version;
