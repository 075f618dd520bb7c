//! Where built packages keep their content: one file for each blob, named by its Merkle root.

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use cerise_merkle::{Hash, TreeBuilder};

use crate::Error;

const CHUNK_BYTES: usize = 128 << 10;

#[derive(Clone, Debug)]
pub struct BlobFolder {
    folder: PathBuf,
}

impl BlobFolder {
    /// Makes the folder if it is missing, and keeps what it holds.
    pub fn create(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref();
        fs::create_dir_all(folder).map_err(Error::writing(folder))?;
        Self::open(folder)
    }

    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref();
        fs::read_dir(folder).map_err(Error::reading(folder))?;
        Ok(Self { folder: folder.into() })
    }

    pub fn path(&self, hash: Hash) -> PathBuf {
        self.folder.join(hash.to_string())
    }

    pub fn size_bytes(&self, hash: Hash) -> Result<u64, Error> {
        let path = self.path(hash);
        Ok(fs::metadata(&path).map_err(Error::reading(&path))?.len())
    }

    /// Hands the blob to `on_chunk` piece by piece, and fails at the end if it was damaged.
    pub fn stream<E: From<Error>>(
        &self,
        hash: Hash,
        on_chunk: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let path = self.path(hash);
        let file = File::open(&path).map_err(Error::reading(&path))?;
        match hash_chunks(file, &path, on_chunk)? {
            actual if actual == hash => Ok(()),
            actual => Err(Error::Damaged { path, actual }.into()),
        }
    }

    /// Copies and hashes in one pass, so that a file which changes meanwhile still matches its name.
    pub(crate) fn add(&self, content: impl Read, origin: &Path) -> Result<Hash, Error> {
        let writing = Error::writing(&self.folder);
        let mut copy = tempfile::Builder::new()
            .make_in(&self.folder, |path| File::create_new(path))
            .map_err(&writing)?;
        let hash = hash_chunks(content, origin, |chunk| copy.write_all(chunk).map_err(&writing))?;
        copy.persist(self.path(hash)).map_err(|error| writing(error.error))?;
        Ok(hash)
    }
}

fn hash_chunks<E: From<Error>>(
    mut content: impl Read,
    origin: &Path,
    mut on_chunk: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<Hash, E> {
    let mut tree = TreeBuilder::new();
    let mut buffer = vec![0; CHUNK_BYTES];
    loop {
        let chunk = match content.read(&mut buffer) {
            Ok(0) => return Ok(tree.finish()),
            Ok(length) => buffer.split_at(length).0,
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => return Err(Error::reading(origin)(error).into()),
        };
        tree.update(chunk);
        on_chunk(chunk)?;
    }
}
