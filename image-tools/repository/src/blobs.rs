//! A repository's `blobs/1`: each blob as a type 1 delivery blob, under the root of its content.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use cerise_delivery_blob::{Compression, Decoder, encode_stream};
use cerise_merkle::{Hash, TreeBuilder};
use cerise_packaging::BlobFolder;

use crate::Error;
use crate::files::{self, Readers};

const READ_BYTES: usize = 128 << 10;

/// Writes, durably, those of `sizes` that the repository lacks or holds damaged. Returns how many.
pub(crate) fn copy(
    repository: &Path,
    source: &BlobFolder,
    sizes: &BTreeMap<Hash, u64>,
    form: &dyn Fn(Hash) -> Compression,
    on_progress: &mut dyn FnMut(u64, u64),
) -> Result<usize, Error> {
    let folder = repository.join("blobs/1");
    let total_bytes = sizes.values().sum();
    let mut done_bytes = 0;
    let mut written: Vec<PathBuf> = Vec::new();
    for (&hash, &size_bytes) in sizes {
        let path = folder.join(hash.to_string());
        if root_of_delivery_blob(&path) != Some(hash) {
            let mut checked_bytes = 0;
            source.stream(hash, |chunk| {
                checked_bytes += chunk.len() as u64;
                on_progress(done_bytes + checked_bytes.min(size_bytes), total_bytes);
                Ok::<(), Error>(())
            })?;
            let origin = source.path(hash);
            let mut content = File::open(&origin).map_err(Error::reading(&origin))?;
            files::replace(&path, Readers::Everyone, |blob| {
                encode_stream(&mut content, blob, form(hash)).map(drop)
            })?;
            written.push(path);
        }
        done_bytes += size_bytes;
        on_progress(done_bytes, total_bytes);
    }
    // In a pass of its own, one commit of the file system's journal serves many small files.
    written.iter().try_for_each(|path| files::sync(path))?;
    if !written.is_empty() {
        files::sync(&folder)?;
    }
    Ok(written.len())
}

/// `None` if the file is missing, unreadable or malformed: it is written anew in every case.
fn root_of_delivery_blob(path: &Path) -> Option<Hash> {
    let mut file = BufReader::with_capacity(READ_BYTES, File::open(path).ok()?);
    let (mut decoder, mut tree) = (Decoder::new(), TreeBuilder::new());
    loop {
        let mut input = file.fill_buf().ok()?;
        let length = input.len();
        if length == 0 {
            return decoder.is_finished().then(|| tree.finish());
        }
        while !input.is_empty() {
            tree.update(decoder.advance(&mut input).ok()?);
        }
        file.consume(length);
    }
}
