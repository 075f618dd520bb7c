//! The writer against a model, and the reader against images that no writer of ours would make.
#![cfg(test)]

mod layout;
mod model;
mod reading;

use cerise_inspect_format::{Hierarchy, ReadError, Reader};

fn read(image: &[u8]) -> (Hierarchy, Vec<ReadError>) {
    let mut reader = Reader::new(4 << 20);
    let mut root = reader.read(image, 0).unwrap();
    root.sort();
    (root, reader.take_omissions())
}

/// A page that starts with these words.
fn image(words: &[u64]) -> Vec<u8> {
    let header = [0x5053_4e49_0002_0201, 2, 4096, 0];
    let mut bytes: Vec<u8> = header.iter().chain(words).flat_map(|it| it.to_le_bytes()).collect();
    bytes.resize(4096, 0);
    bytes
}
