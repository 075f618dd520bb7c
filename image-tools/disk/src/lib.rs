//! Makes and signs boot images, and assembles the disk that a device leaves the factory with.
//!
//! ```no_run
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let [kernel_elf, loader_elf, first_stage_elf, bootfs] = [&[0u8][..]; 4];
//! use cerise_disk::*;
//!
//! let key = BootKey::load_or_generate("keys/boot.pem".as_ref())?;
//! let mut zbi = start_zbi(kernel_elf)?;
//! zbi.push_bootfs(bootfs)?;
//! let factory = Factory {
//!     sizes: Sizes::with_volume(1 << 30),
//!     first_stage: &FirstStage::from_elf(first_stage_elf)?,
//!     loader: &loader_image(loader_elf, &[key.id()])?,
//!     system: &key.sign(zbi.finish(), 0)?,
//!     recovery: None,
//! };
//! let volume = factory.create_file("disk.img".as_ref())?;
//! # Ok(())
//! # }
//! ```

mod elf;
mod factory;
mod key;
mod layout;
mod programs;

use std::io;
use std::path::PathBuf;

pub use cerise_vbmeta::KeyId;
pub use factory::Factory;
pub use key::{BootKey, SignedImage};
pub use layout::Sizes;
pub use programs::{FirstStage, loader_image, start_zbi};

#[derive(Debug, thiserror::Error)]
pub enum DiskError {
    #[error("cannot {action} {}: {cause}", path.display())]
    File { action: &'static str, path: PathBuf, cause: io::Error },
    #[error("{} is not an unencrypted RSA private key in PEM form", .0.display())]
    NotAKey(PathBuf),
    #[error("{}: {cause}", path.display())]
    UnusableKey { path: PathBuf, cause: cerise_vbmeta::VbmetaError },
    #[error("cannot generate a key: {0}")]
    KeyGeneration(String),
    #[error("the {program} {problem}")]
    Elf { program: &'static str, problem: &'static str },
    #[error("{role} holds {room_bytes} bytes, but its image needs {image_bytes}")]
    DoesNotFit { role: cerise_gpt::Role, image_bytes: u64, room_bytes: u64 },
    #[error("every partition must have a size from 1 byte to 1 TiB")]
    BadSize,
    #[error(transparent)]
    Device(#[from] cerise_block::BlockError),
    #[error(transparent)]
    Loader(#[from] cerise_boot::LoaderImageError),
    #[error(transparent)]
    Partitions(#[from] cerise_gpt::GptError),
    #[error(transparent)]
    Record(#[from] cerise_abr::AbrError),
    #[error(transparent)]
    Vbmeta(#[from] cerise_vbmeta::VbmetaError),
    #[error(transparent)]
    Zbi(#[from] cerise_zbi::ZbiError),
}

impl DiskError {
    fn file(action: &'static str, path: &std::path::Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::File { action, path: path.into(), cause }
    }
}
