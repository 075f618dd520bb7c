//! Everyday uses of a directory that another process serves. Paths are relative to it.
//!
//! The `open` functions do not wait. If the open fails, the first call on the result does, and
//! `Status::from` its error is the cause, such as `NOT_FOUND`.

use alloc::format;
use alloc::vec::Vec;

use cerise_fidl::{Error, Protocol, ServerEnd, create_proxy};
use cerise_fidl_io::{
    DirectoryMarker, DirectoryProxy, FileMarker, FileProxy, Flags, MAX_NAME_LENGTH,
    MAX_TRANSFER_SIZE, Options, UnlinkOptions, VmoFlags,
};
use cerise_zx::{Channel, Status, Vmo};

use crate::{Entry, dirents, path};

/// The longest listing that [`list`] gathers.
pub const MAX_ENTRIES: usize = 1 << 18;

const REPLACE_FILE: Flags =
    Flags::PERM_WRITE_BYTES.union(Flags::FLAG_MAYBE_CREATE).union(Flags::FILE_TRUNCATE);

/// Connects `channel` to the node at `path`.
pub fn open(
    directory: &DirectoryProxy,
    path: &str,
    flags: Flags,
    channel: Channel,
) -> Result<(), Status> {
    path::check(path)?;
    Ok(directory.open(path, flags, &Options::default(), channel)?)
}

fn open_as<P: Protocol>(
    directory: &DirectoryProxy,
    path: &str,
    flags: Flags,
) -> Result<P::Proxy, Status> {
    let (proxy, server) = create_proxy::<P>()?;
    open(directory, path, flags, server.into_channel()).map(|()| proxy)
}

pub fn connect<P: Protocol>(directory: &DirectoryProxy, path: &str) -> Result<P::Proxy, Status> {
    open_as::<P>(directory, path, Flags::PROTOCOL_SERVICE)
}

pub fn open_file(
    directory: &DirectoryProxy,
    path: &str,
    flags: Flags,
) -> Result<FileProxy, Status> {
    open_as::<FileMarker>(directory, path, flags | Flags::PROTOCOL_FILE)
}

pub fn open_directory(
    directory: &DirectoryProxy,
    path: &str,
    flags: Flags,
) -> Result<DirectoryProxy, Status> {
    open_as::<DirectoryMarker>(directory, path, flags | Flags::PROTOCOL_DIRECTORY)
}

/// Opens a directory to read and write, first making it and its parents where they are missing.
pub async fn create_directory(
    directory: &DirectoryProxy,
    path: &str,
) -> Result<DirectoryProxy, Status> {
    path::check(path)?;
    let mut current = directory.clone();
    for name in path.split('/') {
        current = open_directory(&current, name, Flags::READ_WRITE | Flags::FLAG_MAYBE_CREATE)?;
        // Any reply shows that the open worked.
        current.query().await?;
    }
    Ok(current)
}

/// The whole of a file, or `FILE_BIG` if it has more than `max_bytes`.
pub async fn read_file(
    directory: &DirectoryProxy,
    path: &str,
    max_bytes: usize,
) -> Result<Vec<u8>, Status> {
    let file = open_file(directory, path, Flags::PERM_READ_BYTES)?;
    let mut content = Vec::new();
    loop {
        let piece = blame(directory, file.read(MAX_TRANSFER_SIZE).await).await??;
        if piece.len() > max_bytes - content.len() {
            return Err(Status::FILE_BIG);
        }
        content.extend_from_slice(&piece);
        if (piece.len() as u64) < MAX_TRANSFER_SIZE {
            return Ok(content);
        }
    }
}

/// The whole of a file in one round trip, as memory with the rights in `flags`.
pub async fn file_memory(
    directory: &DirectoryProxy,
    path: &str,
    flags: VmoFlags,
) -> Result<Vmo, Status> {
    let mut rights = Flags::PERM_READ_BYTES;
    rights.set(Flags::PERM_EXECUTE, flags.contains(VmoFlags::EXECUTE));
    let file = open_file(directory, path, rights)?;
    blame(directory, file.get_backing_memory(flags).await).await?
}

/// A program's file, which fails unless `package` lets it be executed. Making the memory executable
/// is left to whoever launches it, so that no file system needs that power.
pub async fn program_memory(package: &DirectoryProxy, path: &str) -> Result<Vmo, Status> {
    let file = open_file(package, path, Flags::PERM_READ_BYTES | Flags::PERM_EXECUTE)?;
    blame(package, file.get_backing_memory(VmoFlags::READ).await).await?
}

/// Creates or overwrites a file, and syncs it. A power cut may leave a part of `bytes`.
pub async fn write_file(
    directory: &DirectoryProxy,
    path: &str,
    mut bytes: &[u8],
) -> Result<(), Status> {
    let file = open_file(directory, path, REPLACE_FILE)?;
    while let Some(piece) = bytes.chunks(MAX_TRANSFER_SIZE as usize).next() {
        let count = blame(directory, file.write(piece).await).await??;
        bytes = bytes.get(count as usize..).filter(|_| count > 0).ok_or(Status::IO)?;
    }
    blame(directory, file.sync().await).await??;
    file.close().await?
}

/// Replaces a file so that a power cut leaves either its old content or all of `bytes`.
///
/// The bytes pass through `.<name>.new` beside the file, so two writers of one file must take turns.
pub async fn write_file_atomically(
    directory: &DirectoryProxy,
    path: &str,
    bytes: &[u8],
) -> Result<(), Status> {
    let (parent, name) = open_parent(directory, path)?;
    let (stem, _) =
        name.split_at(name.floor_char_boundary(MAX_NAME_LENGTH as usize - "..new".len()));
    let draft = format!(".{stem}.new");
    let replace = async {
        write_file(&parent, &draft, bytes).await?;
        rename_between(&parent, &draft, &parent, name).await
    };
    if let Err(status) = replace.await {
        // The first failure is the one to report.
        let _ = unlink(&parent, &draft).await;
        return Err(status);
    }
    parent.sync().await?
}

/// Moves a file or directory, replacing what is at `to`.
pub async fn rename(directory: &DirectoryProxy, from: &str, to: &str) -> Result<(), Status> {
    let ((parent, name), (new_parent, new_name)) =
        (open_parent(directory, from)?, open_parent(directory, to)?);
    rename_between(&parent, name, &new_parent, new_name).await
}

/// Removes a file or an empty directory.
pub async fn unlink(directory: &DirectoryProxy, path: &str) -> Result<(), Status> {
    let (parent, name) = open_parent(directory, path)?;
    parent.unlink(name, &UnlinkOptions::default()).await?
}

/// The entries of `directory` itself, sorted by name.
pub async fn list(directory: &DirectoryProxy) -> Result<Vec<Entry>, Status> {
    list_at_most(directory, MAX_ENTRIES).await
}

/// As [`list`], but `NO_RESOURCES` if there are more than `max_entries`.
pub async fn list_at_most(
    directory: &DirectoryProxy,
    max_entries: usize,
) -> Result<Vec<Entry>, Status> {
    // A connection of its own, because the place in a listing belongs to the connection.
    let (own, server) = create_proxy::<DirectoryMarker>()?;
    directory.clone_(ServerEnd::new(server.into_channel()))?;
    let mut entries = Vec::new();
    for _ in 0..=max_entries {
        let (status, bytes) = blame(directory, own.read_dirents(MAX_TRANSFER_SIZE).await).await?;
        status.into_result()?;
        dirents::unpack(&bytes, &mut entries)?;
        if entries.len() > max_entries {
            break;
        } else if bytes.is_empty() {
            entries.sort_unstable();
            return Ok(entries);
        }
    }
    Err(Status::NO_RESOURCES)
}

fn open_parent<'a>(
    directory: &DirectoryProxy,
    path: &'a str,
) -> Result<(DirectoryProxy, &'a str), Status> {
    Ok(match path::split_last(path)? {
        (path::HERE, name) => (directory.clone(), name),
        (parent, name) => (open_directory(directory, parent, Flags::READ_WRITE)?, name),
    })
}

async fn rename_between(
    parent: &DirectoryProxy,
    name: &str,
    new_parent: &DirectoryProxy,
    new_name: &str,
) -> Result<(), Status> {
    let (status, token) = new_parent.get_token().await?;
    status.into_result()?;
    parent.rename(name, token.ok_or(Status::BAD_HANDLE)?, new_name).await?
}

/// A node closes without an epitaph if its `parent` itself failed to open, and so has the reason.
async fn blame<T>(parent: &DirectoryProxy, outcome: Result<T, Error>) -> Result<T, Status> {
    match outcome.map_err(Status::from) {
        Err(Status::PEER_CLOSED) => {
            Err(parent.query().await.err().map_or(Status::PEER_CLOSED, Status::from))
        }
        outcome => outcome,
    }
}
