//! The RSA key that vouches for a system, and the file that keeps it.

use std::fs::{DirBuilder, File};
use std::io::{ErrorKind, Read, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::Path;

use cerise_boot::ZBI_PARTITION_NAME;
use cerise_vbmeta::{Contents, Descriptor, HashDescriptor, HashKind, KeyId};
use rand_chacha::ChaCha20Rng;
use rsa::pkcs1::DecodeRsaPrivateKey;
use rsa::pkcs8::{DecodePrivateKey, EncodePrivateKey, LineEnding};
use rsa::rand_core::SeedableRng;
use rsa::{Generate, PrivateKey};

use crate::DiskError;

/// For new keys. A key of 4096 or 8192 bits can be loaded too.
const KEY_BITS: usize = 2048;
const MAX_FILE_BYTES: u64 = 64 << 10;

#[derive(Clone, Debug)]
pub struct BootKey {
    key: PrivateKey,
    id: KeyId,
}

/// The contents of one slot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignedImage {
    pub zbi: Vec<u8>,
    pub vbmeta: Vec<u8>,
}

impl BootKey {
    /// The same seed gives the same key.
    pub fn from_seed(seed: [u8; 32]) -> Result<Self, DiskError> {
        let key = PrivateKey::new(&mut ChaCha20Rng::from_seed(seed), KEY_BITS);
        let key = key.map_err(generation_failed)?;
        Ok(Self { id: KeyId::of(key.as_public_key())?, key })
    }

    /// Reads a PEM file, PKCS #8 or PKCS #1.
    pub fn load(path: &Path) -> Result<Self, DiskError> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_FILE_BYTES).read_to_end(&mut bytes))
            .map_err(DiskError::file("read", path))?;
        let key = str::from_utf8(&bytes).ok().and_then(|pem| {
            PrivateKey::from_pkcs8_pem(pem).ok().or_else(|| PrivateKey::from_pkcs1_pem(pem).ok())
        });
        let key = key.ok_or_else(|| DiskError::NotAKey(path.into()))?;
        let id = KeyId::of(key.as_public_key());
        Ok(Self {
            id: id.map_err(|cause| DiskError::UnusableKey { path: path.into(), cause })?,
            key,
        })
    }

    /// Makes the file if it is missing, for its owner's eyes only. An existing file is never
    /// replaced, even a damaged one: devices may trust no other key.
    pub fn load_or_generate(path: &Path) -> Result<Self, DiskError> {
        if path.symlink_metadata().is_err() {
            let seed = <[u8; 32]>::try_generate().map_err(generation_failed)?;
            let pem = Self::from_seed(seed)?.key.to_pkcs8_pem(LineEnding::LF);
            create_private_file(path, pem.map_err(generation_failed)?.as_bytes())
                .map_err(DiskError::file("create", path))?;
        }
        Self::load(path)
    }

    /// What a loader lists in order to trust this key.
    pub fn id(&self) -> KeyId {
        self.id
    }

    /// Once a device has committed this image, it refuses those of a lower `rollback_index`.
    pub fn sign(&self, zbi: Vec<u8>, rollback_index: u64) -> Result<SignedImage, DiskError> {
        let hash = HashKind::Sha256;
        // Derived, not random, so that the same image always gets the same vbmeta.
        let salt = &hash.digest(b"cerise salt", &zbi);
        let descriptors = &[Descriptor::Hash(HashDescriptor {
            partition: ZBI_PARTITION_NAME,
            image_bytes: zbi.len() as u64,
            hash,
            salt,
            digest: &hash.digest(salt, &zbi),
        })];
        let contents =
            Contents { descriptors, rollback_index, rollback_location: 0, release: "cerise", hash };
        Ok(SignedImage { vbmeta: contents.sign(&self.key)?, zbi })
    }
}

fn generation_failed(cause: impl ToString) -> DiskError {
    DiskError::KeyGeneration(cause.to_string())
}

/// The file appears whole or not at all. If another process makes it first, that one stays.
fn create_private_file(path: &Path, contents: &[u8]) -> std::io::Result<()> {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(".".as_ref());
    DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(contents)?;
    file.as_file().sync_all()?;
    match file.persist_noclobber(path) {
        Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => Err(failure.error),
        _ => File::open(folder)?.sync_all(),
    }
}
