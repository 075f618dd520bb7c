//! Makes delivery blobs on the host, holding one chunk at a time.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};
use std::vec::Vec;

use crate::archive::encode_table;
use crate::{Chunk, Header, MAX_CHUNK_BYTES, SeekTable, chunk_bytes_for};

/// The level that type 1 prescribes.
const ZSTD_LEVEL: i32 = 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    None,
    /// Content that does not shrink, or that needs chunks above [`MAX_CHUNK_BYTES`], stays raw.
    Zstd,
}

pub fn encode(content: &[u8], compression: Compression) -> io::Result<Vec<u8>> {
    let mut blob = Cursor::new(Vec::new());
    encode_stream(&mut Cursor::new(content), &mut blob, compression)?;
    Ok(blob.into_inner())
}

/// Encodes all of `content` into `blob`, which must be empty. Returns the length of the blob.
pub fn encode_stream(
    content: &mut (impl Read + Seek),
    blob: &mut (impl Write + Seek),
    compression: Compression,
) -> io::Result<u64> {
    let content_bytes = content.seek(SeekFrom::End(0))?;
    let archive_bytes = match compression {
        Compression::None => None,
        Compression::Zstd => write_archive(content, content_bytes, blob)?,
    };
    let payload_bytes = archive_bytes.unwrap_or(content_bytes);
    blob.rewind()?;
    blob.write_all(&Header { payload_bytes, is_compressed: archive_bytes.is_some() }.to_bytes())?;
    if archive_bytes.is_none() {
        content.rewind()?;
        if io::copy(&mut content.take(content_bytes), blob)? != content_bytes {
            return Err(ErrorKind::UnexpectedEof.into());
        }
    }
    Ok(Header::BYTES as u64 + payload_bytes)
}

/// Gives up before the archive outgrows the content, so that raw content covers what it leaves.
fn write_archive(
    content: &mut (impl Read + Seek),
    content_bytes: u64,
    blob: &mut (impl Write + Seek),
) -> io::Result<Option<u64>> {
    let chunk_bytes = chunk_bytes_for(content_bytes);
    let mut end = SeekTable::bytes_for(content_bytes.div_ceil(chunk_bytes) as usize) as u64;
    // A frame may be a little longer than its chunk, and the limit applies to both.
    if end > content_bytes
        || zstd::zstd_safe::compress_bound(chunk_bytes as usize) as u64 > MAX_CHUNK_BYTES
    {
        return Ok(None);
    }
    content.rewind()?;
    blob.seek(SeekFrom::Start(Header::BYTES as u64 + end))?;
    let mut compressor = zstd::bulk::Compressor::new(ZSTD_LEVEL)?;
    let (mut chunks, mut piece) = (Vec::new(), Vec::new());
    for offset in (0..content_bytes).step_by(chunk_bytes as usize) {
        piece.resize(chunk_bytes.min(content_bytes - offset) as usize, 0);
        content.read_exact(&mut piece)?;
        let frame = compressor.compress(&piece)?;
        let frame_bytes = frame.len() as u64;
        chunks.push(Chunk { content_bytes: piece.len() as u64, frame_offset: end, frame_bytes });
        end += frame_bytes;
        if end > content_bytes {
            return Ok(None);
        }
        blob.write_all(&frame)?;
    }
    blob.seek(SeekFrom::Start(Header::BYTES as u64))?;
    blob.write_all(&encode_table(&chunks))?;
    Ok(Some(end))
}
