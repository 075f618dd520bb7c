//! Files appear whole or not at all, to a web server that is reading and after a crash alike.

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use crate::Error;

/// Who may read a new file. The user's umask applies too.
#[derive(Clone, Copy)]
pub(crate) enum Readers {
    Owner = 0o600,
    Everyone = 0o666,
}

/// Keeps other writers out of `folder`, which it makes if need be, until the result is dropped.
pub(crate) fn lock(folder: &Path) -> Result<File, Error> {
    fs::create_dir_all(folder).map_err(Error::writing(folder))?;
    let lock = File::open(folder).map_err(Error::reading(folder))?;
    lock.lock().map_err(Error::writing(folder))?;
    Ok(lock)
}

/// Reads one byte more than `max_bytes` at most, so that the caller's parser sees an excess.
pub(crate) fn read_if_present(path: &Path, max_bytes: u64) -> Result<Option<Vec<u8>>, Error> {
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(max_bytes + 1).read_to_end(&mut bytes)) {
        Ok(_) => Ok(Some(bytes)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Error::reading(path)(error)),
    }
}

/// Replaces `path` durably, unless it already holds `bytes`.
pub(crate) fn write(path: &Path, bytes: &[u8], readers: Readers) -> Result<(), Error> {
    if read_if_present(path, bytes.len() as u64)?.as_deref() != Some(bytes) {
        replace(path, readers, |file| file.write_all(bytes).and_then(|()| file.sync_all()))?;
    }
    sync(folder_of(path))
}

/// Puts what `fill` writes in place of `path`. Making it durable is left to the caller.
pub(crate) fn replace(
    path: &Path,
    readers: Readers,
    fill: impl FnOnce(&mut File) -> std::io::Result<()>,
) -> Result<(), Error> {
    let attempt = || {
        fs::create_dir_all(folder_of(path))?;
        let mut draft = tempfile::Builder::new().make_in(folder_of(path), |path| {
            File::options().write(true).create_new(true).mode(readers as u32).open(path)
        })?;
        fill(draft.as_file_mut())?;
        draft.persist(path).map(drop).map_err(|error| error.error)
    };
    attempt().map_err(Error::writing(path))
}

pub(crate) fn sync(path: &Path) -> Result<(), Error> {
    File::open(path).and_then(|file| file.sync_all()).map_err(Error::writing(path))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}
