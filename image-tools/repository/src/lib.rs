//! Publishes packages as a TUF repository: a folder of static files that any web server can serve.
//!
//! Times are arguments, in seconds since 1970, so the same inputs and keys give the same bytes.

mod blobs;
mod current;
mod error;
mod files;
mod keys;
mod patches;
mod publish;
mod roots;

pub use cerise_delivery_blob::Compression;
pub use current::{CurrentPackage, current_package};
pub use error::Error;
pub use keys::Keys;
pub use publish::{Published, publish, publish_as, refresh};

fn utc(unix_seconds: u64) -> cerise_tuf::UtcTime {
    cerise_tuf::UtcTime::from_unix_seconds(unix_seconds.try_into().unwrap_or(i64::MAX))
}
