//! Packs a device into an Android sparse image.

use std::io::{self, Write};
use std::vec::Vec;

use cerise_block::BlockDevice;
use zerocopy::IntoBytes;

use super::{ChunkHeader, FILL, FileHeader, MAGIC, MAJOR_VERSION, RAW};
use crate::input::BATCH_BYTES;

const BLOCK_BYTES: u32 = 4096;
const BLOCK: u64 = BLOCK_BYTES as u64;

struct Run {
    /// `None` is raw data.
    pattern: Option<[u8; 4]>,
    blocks: u32,
}

/// Zeros are spelled out as a fill, never skipped, so the result does not depend on the target.
pub fn write(device: &mut impl BlockDevice, mut image: impl Write) -> io::Result<()> {
    let size_bytes = device.geometry().size_bytes;
    let blocks =
        u32::try_from(size_bytes / BLOCK).ok().filter(|_| size_bytes.is_multiple_of(BLOCK));
    let blocks = blocks.ok_or_else(|| {
        io::Error::other("an Android sparse image holds whole blocks of 4096 bytes, below 16 TiB")
    })?;
    let runs = find_runs(device)?;
    let header = FileHeader {
        magic: MAGIC,
        major_version: MAJOR_VERSION.into(),
        minor_version: 0.into(),
        file_header_bytes: (size_of::<FileHeader>() as u16).into(),
        chunk_header_bytes: (size_of::<ChunkHeader>() as u16).into(),
        block_bytes: BLOCK_BYTES.into(),
        blocks: blocks.into(),
        chunks: (runs.len() as u32).into(),
        checksum: 0.into(),
    };
    image.write_all(header.as_bytes())?;
    let mut offset = 0;
    for Run { pattern, blocks } in runs {
        let length = u64::from(blocks) * BLOCK;
        let (kind, body) = match pattern {
            Some(pattern) => (FILL, pattern.to_vec()),
            None => (RAW, read(device, offset, length)?),
        };
        let total_bytes = ((size_of::<ChunkHeader>() + body.len()) as u32).into();
        let chunk = ChunkHeader {
            kind: kind.into(),
            reserved: 0.into(),
            blocks: blocks.into(),
            total_bytes,
        };
        image.write_all(chunk.as_bytes())?;
        image.write_all(&body)?;
        offset += length;
    }
    Ok(())
}

/// No raw run is longer than a batch.
fn find_runs(device: &mut impl BlockDevice) -> io::Result<Vec<Run>> {
    let (size_bytes, mut runs) = (device.geometry().size_bytes, Vec::<Run>::new());
    for offset in (0..size_bytes).step_by(BATCH_BYTES as usize) {
        for block in
            read(device, offset, BATCH_BYTES.min(size_bytes - offset))?.chunks(BLOCK as usize)
        {
            let repeats = block.get(4..) == block.get(..block.len() - 4);
            let pattern = block.first_chunk().copied().filter(|_| repeats);
            let has_room =
                |run: &Run| pattern.is_some() || u64::from(run.blocks) * BLOCK < BATCH_BYTES;
            match runs.last_mut() {
                Some(run) if run.pattern == pattern && has_room(run) => run.blocks += 1,
                _ => runs.push(Run { pattern, blocks: 1 }),
            }
        }
    }
    Ok(runs)
}

fn read(device: &mut impl BlockDevice, offset: u64, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = std::vec![0; length as usize];
    device.read_at(offset, &mut bytes).map_err(io::Error::other)?;
    Ok(bytes)
}
