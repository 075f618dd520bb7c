//! Writes a patch.

use alloc::vec::Vec;
use std::io;

use zerocopy::IntoBytes;

use crate::format::{Header, MAX_SEGMENT_BYTES, PATCH_MAGIC, StreamSize, Streams};
use crate::matcher::{Stretch, stretches};

/// The base and the content are held in memory, with a table of up to 200 MiB.
pub const MAX_INPUT_BYTES: u64 = 1 << 30;
/// Longer steps are split, so that a segment can end in time.
const MAX_STEP_BYTES: usize = 128 << 10;
/// One more step adds two bytes at most for each of its own.
const FULL_SEGMENT_BYTES: usize = MAX_SEGMENT_BYTES / 2;
/// Above this much new data, the best compression takes too long.
const MAX_THOROUGH_BYTES: usize = 16 << 20;

/// `None` if less than a quarter of `content` is found in `base`, or either is too large.
pub fn make(base: &[u8], content: &[u8]) -> io::Result<Option<Vec<u8>>> {
    if base.len().max(content.len()) as u64 > MAX_INPUT_BYTES {
        return Ok(None);
    }
    let stretches = stretches(base, content);
    let found_bytes: usize = stretches.iter().map(|stretch| stretch.length).sum();
    if found_bytes < content.len() / 4 {
        return Ok(None);
    }
    let mut writer = Writer {
        patch: Header::new(PATCH_MAGIC, content.len() as u64).as_bytes().to_vec(),
        level: if content.len() - found_bytes > MAX_THOROUGH_BYTES { 9 } else { 19 },
        ..Writer::default()
    };
    let mut done = 0;
    for Stretch { start, base_start, length } in stretches {
        let (literals, rest) = content.split_at(done).1.split_at(start - done);
        writer.steps(literals, base_start, base.split_at(base_start).1, rest.split_at(length).0)?;
        done = start + length;
    }
    writer.steps(content.split_at(done).1, writer.base_offset, &[], &[])?;
    writer.end_segment()?;
    Ok(Some(writer.patch))
}

#[derive(Default)]
struct Writer {
    patch: Vec<u8>,
    level: i32,
    streams: Streams<Vec<u8>>,
    base_offset: usize,
    /// Bytes copied since the segment's last correction.
    gap: u64,
}

impl Writer {
    /// `source` is the base from `base_start` on.
    fn steps(
        &mut self,
        mut literals: &[u8],
        mut base_start: usize,
        source: &[u8],
        mut copied: &[u8],
    ) -> io::Result<()> {
        let mut source = source.iter();
        while !(literals.is_empty() && copied.is_empty()) {
            let (new, wanted);
            (new, literals) = literals.split_at(literals.len().min(MAX_STEP_BYTES));
            (wanted, copied) = copied.split_at(copied.len().min(MAX_STEP_BYTES - new.len()));
            let seek = base_start as i64 - self.base_offset as i64;
            for number in [new.len() as u64, (seek << 1 ^ seek >> 63) as u64, wanted.len() as u64] {
                push_number(&mut self.streams.steps, number);
            }
            self.streams.literals.extend_from_slice(new);
            for (wanted, had) in wanted.iter().zip(&mut source) {
                if wanted == had {
                    self.gap += 1;
                } else {
                    push_number(&mut self.streams.gaps, core::mem::take(&mut self.gap));
                    self.streams.corrections.push(wanted.wrapping_sub(*had));
                }
            }
            base_start += wanted.len();
            self.base_offset = base_start;
            if self.streams.each().iter().map(|it| it.len()).sum::<usize>() >= FULL_SEGMENT_BYTES {
                self.end_segment()?;
            }
        }
        Ok(())
    }

    fn end_segment(&mut self) -> io::Result<()> {
        if self.streams.steps.is_empty() {
            return Ok(());
        }
        let mut frames = Vec::new();
        for stream in self.streams.each() {
            let frame = match stream.as_slice() {
                [] => Vec::new(),
                bytes => zstd::bulk::compress(bytes, self.level)?,
            };
            let (packed_bytes, unpacked_bytes) = (frame.len() as u32, stream.len() as u32);
            let size = StreamSize {
                packed_bytes: packed_bytes.into(),
                unpacked_bytes: unpacked_bytes.into(),
            };
            self.patch.extend_from_slice(size.as_bytes());
            frames.extend(frame);
            stream.clear();
        }
        self.patch.extend(frames);
        self.gap = 0;
        Ok(())
    }
}

fn push_number(stream: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        stream.push(number as u8 | 0x80);
        number >>= 7;
    }
    stream.push(number as u8);
}
