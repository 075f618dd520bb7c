//! Fills a store from the host's files.

use std::io::{self, BufRead, BufReader, Read};

use cerise_block::GrowableDevice;
use cerise_merkle::Hash;

use crate::BlobStore;

impl<D: GrowableDevice> BlobStore<D> {
    /// Streams a blob in, to become visible at the next commit. A failure of the store comes back
    /// as an [`io::Error`] around a [`StoreError`](crate::StoreError).
    pub fn add_from(&mut self, id: Hash, size_bytes: u64, content: impl Read) -> io::Result<()> {
        let mut content = BufReader::with_capacity(256 << 10, content);
        let mut writer = self.create(id, size_bytes).map_err(io::Error::other)?;
        while let piece @ [_, ..] = content.fill_buf()? {
            let length = piece.len();
            writer = writer.append(self, piece).map_err(io::Error::other)?;
            content.consume(length);
        }
        writer.finish(self).map_err(io::Error::other)
    }
}
