//! Reads a package's file in order, with several requests on their way at once.

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec::Vec;
use core::pin::Pin;

use cerise_fidl_io::{FileProxy, Flags, MAX_TRANSFER_SIZE, NodeAttributesQuery};
use cerise_vfs::client;
use cerise_zx::Status;

use crate::{Device, Error, Result};

/// Enough to hide a round trip over the host link.
const READS_AHEAD: usize = 32;

type Read = Pin<Box<dyn Future<Output = Result<Result<Vec<u8>, Status>, cerise_fidl::Error>>>>;

/// An open file. The store verifies each piece before it leaves.
pub struct FileReader {
    package: String,
    path: String,
    file: FileProxy,
    size_bytes: u64,
    requested_bytes: u64,
    /// Each with the length that it must have.
    reads: VecDeque<(Read, u64)>,
}

impl Device {
    /// Opens a file, to be read from `offset` on.
    pub async fn open_file(&self, package: &str, path: &str, offset: u64) -> Result<FileReader> {
        let directory = self.open_package(package).await?;
        let open = async {
            let flags = Flags::PERM_READ_BYTES | Flags::PERM_GET_ATTRIBUTES;
            let file = client::open_file(&directory, path, flags)?;
            let (_, attributes) = file.get_attributes(NodeAttributesQuery::CONTENT_SIZE).await??;
            Ok((file, attributes.content_size.ok_or(Status::NOT_FILE)?))
        };
        let (file, size_bytes) = open.await.map_err(|status| explain(package, path, status))?;
        let (package, path, reads) = (package.into(), path.into(), VecDeque::new());
        Ok(FileReader { package, path, file, size_bytes, requested_bytes: offset, reads })
    }
}

impl FileReader {
    pub fn size_bytes(&self) -> u64 {
        self.size_bytes
    }

    pub async fn next_piece(&mut self) -> Result<Option<Vec<u8>>> {
        while self.reads.len() < READS_AHEAD && self.requested_bytes < self.size_bytes {
            let count = (self.size_bytes - self.requested_bytes).min(MAX_TRANSFER_SIZE);
            self.reads.push_back((Box::pin(self.file.read_at(count, self.requested_bytes)), count));
            self.requested_bytes += count;
        }
        let Some((read, count)) = self.reads.pop_front() else { return Ok(None) };
        let status = match read.await? {
            Ok(piece) if piece.len() as u64 == count => return Ok(Some(piece)),
            Ok(_) => Status::IO,
            Err(status) => status,
        };
        Err(explain(&self.package, &self.path, status))
    }
}

fn explain(package: &str, path: &str, status: Status) -> Error {
    let (package, path) = (package.into(), path.into());
    match status {
        Status::NOT_FOUND
        | Status::NOT_FILE
        | Status::NOT_DIR
        | Status::BAD_PATH
        | Status::INVALID_ARGS => Error::NoFile { package, path },
        Status::IO_DATA_INTEGRITY => Error::Damaged { package, path },
        status => Error::Unreadable { package, path, status },
    }
}
