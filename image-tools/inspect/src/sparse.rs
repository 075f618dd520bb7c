//! The two sparse formats, each read through as the paver would read it.

use std::fmt;
use std::fs::File;
use std::io::{self, BufReader, Read};

use cerise_terminal::Size;
use serde::Serialize;

use crate::Problems;
use crate::text::{field, table};

#[derive(Debug, Serialize)]
pub(crate) struct Android {
    block_bytes: u32,
    chunks: u32,
    expanded_bytes: u64,
}

#[derive(Debug, Serialize)]
pub(crate) struct Stream {
    slice_bytes: u64,
    compressed: bool,
    volumes: Vec<Volume>,
}

#[derive(Debug, Serialize)]
struct Volume {
    name: String,
    size_bytes: u64,
}

pub(crate) fn describe_android(file: File, problems: &mut Problems) -> Option<Android> {
    let found = problems.check(cerise_sparse::android::check(Input(BufReader::new(file))))?;
    Some(Android {
        block_bytes: found.block_bytes,
        chunks: found.chunks,
        expanded_bytes: found.expanded_bytes,
    })
}

pub(crate) fn describe_stream(file: File, problems: &mut Problems) -> Option<Stream> {
    let manifest = problems.check(cerise_sparse::fvm::check(Input(BufReader::new(file))))?;
    let slice_bytes = manifest.slice_bytes;
    let volumes = manifest.partitions.into_iter().map(|volume| {
        let slices: u64 = volume.extents.iter().map(|extent| extent.slices.len() as u64).sum();
        Volume { name: volume.name, size_bytes: slices.saturating_mul(slice_bytes) }
    });
    Some(Stream { slice_bytes, compressed: manifest.is_compressed, volumes: volumes.collect() })
}

struct Input(BufReader<File>);

impl embedded_io::ErrorType for Input {
    type Error = io::Error;
}

impl embedded_io::Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl fmt::Display for Android {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        field(f, "expands to", Size(self.expanded_bytes))?;
        field(f, "block size", Size(self.block_bytes.into()))?;
        field(f, "chunks", self.chunks)
    }
}

impl fmt::Display for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        field(f, "slice size", Size(self.slice_bytes))?;
        field(f, "compression", if self.compressed { "LZ4" } else { "none" })?;
        table(f, ["VOLUME", "SIZE"], &self.volumes, |table, volume| {
            table.row([&volume.name, &Size(volume.size_bytes)]);
        })
    }
}
