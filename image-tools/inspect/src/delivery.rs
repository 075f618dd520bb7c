//! A delivery blob, unpacked as a stream to find the name that its content should have.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::{fmt, io};

use cerise_delivery_blob::{Decoder, Header};
use cerise_merkle::{Hash, TreeBuilder};
use cerise_terminal::Size;
use serde::Serialize;

use crate::Problems;
use crate::text::field;

#[derive(Debug, Serialize)]
pub(crate) struct Blob {
    compressed: bool,
    content_bytes: u64,
    merkle_root: Hash,
}

pub(crate) fn describe(file: File, problems: &mut Problems) -> io::Result<Option<Blob>> {
    let mut reader = BufReader::with_capacity(1 << 20, file);
    let Some(header) = problems.check(Header::parse(reader.fill_buf()?)) else { return Ok(None) };
    let (mut decoder, mut tree, mut content_bytes) = (Decoder::new(), TreeBuilder::new(), 0);
    while let mut input @ [_, ..] = reader.fill_buf()? {
        let length = input.len();
        while !input.is_empty() {
            let Some(content) = problems.check(decoder.advance(&mut input)) else {
                return Ok(None);
            };
            tree.update(content);
            content_bytes += content.len() as u64;
        }
        reader.consume(length);
    }
    if !decoder.is_finished() {
        problems.add("the blob is cut short");
        return Ok(None);
    }
    Ok(Some(Blob { compressed: header.is_compressed, content_bytes, merkle_root: tree.finish() }))
}

impl fmt::Display for Blob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        field(f, "content", Size(self.content_bytes))?;
        field(f, "compression", if self.compressed { "zstd" } else { "none" })?;
        field(f, "merkle root", self.merkle_root)
    }
}
