//! The keys that sign replies: `omaha/<id>.pem` in a keys folder.
//!
//! New releases trust the one with the highest id. The others serve devices that have not updated.

use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use cerise_omaha::CupKey;
use p256::SecretKey;
use p256::ecdsa::SigningKey;
use p256::pkcs8::{DecodePrivateKey, EncodePrivateKey, EncodePublicKey, LineEnding};

const FIRST_ID: u64 = 1;
const MAX_FILE_BYTES: u64 = 4096;

#[derive(Clone, Debug)]
pub struct CupKeys {
    folder: PathBuf,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum KeyError {
    #[error("cannot {action} {path:?}: {cause}")]
    File { action: &'static str, path: PathBuf, cause: io::Error },
    #[error("{0:?} is not an unencrypted P-256 private key in PEM")]
    NotAKey(PathBuf),
}

impl CupKeys {
    pub fn in_folder(keys_folder: &Path) -> Self {
        Self { folder: keys_folder.join("omaha") }
    }

    /// The public half of the newest key, which is generated if there is none.
    pub fn newest_or_generate(&self) -> Result<CupKey, KeyError> {
        let id = match self.highest_id().map_err(failed("list", &self.folder))? {
            Some(id) => id,
            None => self.generate().map_err(failed("create", &self.path(FIRST_ID)))?,
        };
        let pem = self.load(id)?.verifying_key().to_public_key_pem(LineEnding::LF);
        Ok(CupKey { id, pem: pem.map_err(|_| KeyError::NotAKey(self.path(id)))? })
    }

    pub(crate) fn load(&self, id: u64) -> Result<SigningKey, KeyError> {
        let (path, mut bytes) = (self.path(id), Vec::new());
        File::open(&path)
            .and_then(|file| file.take(MAX_FILE_BYTES).read_to_end(&mut bytes))
            .map_err(failed("read", &path))?;
        let pem = String::from_utf8_lossy(&bytes);
        let key =
            SecretKey::from_pkcs8_pem(&pem).ok().or_else(|| SecretKey::from_sec1_pem(&pem).ok());
        key.map(SigningKey::from).ok_or(KeyError::NotAKey(path))
    }

    fn highest_id(&self) -> io::Result<Option<u64>> {
        let entries = match fs::read_dir(&self.folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            entries => entries?.collect::<io::Result<Vec<_>>>()?,
        };
        let id_of =
            |entry: &fs::DirEntry| entry.file_name().to_str()?.strip_suffix(".pem")?.parse().ok();
        Ok(entries.iter().filter_map(id_of).max())
    }

    /// The file appears whole or not at all. If another process makes it first, that one stays.
    fn generate(&self) -> io::Result<u64> {
        let key = loop {
            let mut scalar = [0; 32];
            getrandom::fill(&mut scalar).map_err(|cause| io::Error::other(cause.to_string()))?;
            // One number in four billion is too large for the curve.
            if let Ok(key) = SecretKey::from_slice(&scalar) {
                break key;
            }
        };
        let pem = key.to_pkcs8_pem(LineEnding::LF).map_err(io::Error::other)?;
        DirBuilder::new().recursive(true).mode(0o700).create(&self.folder)?;
        let mut file = tempfile::NamedTempFile::new_in(&self.folder)?;
        file.write_all(pem.as_bytes())?;
        file.as_file().sync_all()?;
        match file.persist_noclobber(self.path(FIRST_ID)) {
            Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => Err(failure.error),
            _ => File::open(&self.folder)?.sync_all().map(|()| FIRST_ID),
        }
    }

    fn path(&self, id: u64) -> PathBuf {
        self.folder.join(format!("{id}.pem"))
    }
}

fn failed(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> KeyError {
    move |cause| KeyError::File { action, path: path.into(), cause }
}
