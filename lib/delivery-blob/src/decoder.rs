//! Turns a delivery blob that arrives in pieces into its content, holding one chunk at most.

use alloc::boxed::Box;
use alloc::vec::Vec;

use ruzstd::decoding::FrameDecoder;

use crate::{DeliveryError, Header, MAX_CHUNK_BYTES, SeekTable};

/// Above the largest seek table, and the framing of its chunks.
const MAX_OVERHEAD_BYTES: u64 = 1 << 20;

/// The content of a whole delivery blob, unless it is longer than `max_bytes`.
pub fn decode(mut blob: &[u8], max_bytes: u64) -> Result<Vec<u8>, DeliveryError> {
    let (mut decoder, mut content) = (Decoder::new(), Vec::new());
    while !blob.is_empty() {
        content.extend_from_slice(decoder.advance(&mut blob)?);
        if let Some(size_bytes) = decoder.content_bytes().filter(|&size| size > max_bytes) {
            return Err(DeliveryError::ContentTooLarge { size_bytes, max_bytes });
        }
    }
    if decoder.is_finished() { Ok(content) } else { Err(DeliveryError::Truncated) }
}

/// The length of the content, if `start` holds all of the blob's headers. It unpacks nothing.
pub fn stated_content_bytes(start: &[u8]) -> Option<u64> {
    let Header { payload_bytes, is_compressed } = Header::parse(start).ok()?;
    if !is_compressed {
        return Some(payload_bytes);
    }
    Some(SeekTable::parse(start.get(Header::BYTES..)?, payload_bytes).ok()?.content_bytes())
}

/// A streaming decoder. After an error it is of no further use.
#[derive(Default)]
pub struct Decoder {
    stage: Stage,
    content_bytes: Option<u64>,
    /// The header, table or frame that has arrived in part.
    gathered: Vec<u8>,
    expanded: Vec<u8>,
}

#[derive(Default)]
enum Stage {
    #[default]
    Header,
    Table {
        archive_bytes: u64,
        wanted: usize,
    },
    Frames {
        table: SeekTable,
        next: usize,
        archive_offset: u64,
        zstd: Box<FrameDecoder>,
    },
    Raw {
        remaining: u64,
    },
    Finished,
}

impl Decoder {
    pub fn new() -> Self {
        Self::default()
    }

    /// The length of the content. It is known before any content is handed out.
    pub fn content_bytes(&self) -> Option<u64> {
        self.content_bytes
    }

    pub fn is_finished(&self) -> bool {
        matches!(self.stage, Stage::Finished)
    }

    /// Takes bytes off the front of `input` and returns the content that they complete, which may
    /// be none. Call it until `input` is empty.
    pub fn advance<'out, 'input: 'out>(
        &'out mut self,
        input: &mut &'input [u8],
    ) -> Result<&'out [u8], DeliveryError> {
        match &mut self.stage {
            Stage::Header => {
                if gather(&mut self.gathered, Header::BYTES, input) {
                    self.accept_header()?;
                }
            }
            Stage::Table { archive_bytes, wanted } => {
                if gather(&mut self.gathered, *wanted, input) {
                    *wanted = SeekTable::stated_bytes(&self.gathered)?;
                    if self.gathered.len() == *wanted {
                        let archive_bytes = *archive_bytes;
                        self.accept_table(archive_bytes)?;
                    }
                }
            }
            Stage::Frames { table, next, archive_offset, zstd } => {
                let chunk = *table.chunks().get(*next).ok_or(DeliveryError::TrailingBytes)?;
                *archive_offset += take(input, chunk.frame_offset - *archive_offset).len() as u64;
                if gather(&mut self.gathered, chunk.frame_bytes as usize, input) {
                    self.expanded.resize(chunk.content_bytes as usize, 0);
                    let expanded_bytes = zstd.decode_all(&self.gathered, &mut self.expanded);
                    if expanded_bytes.ok() != Some(self.expanded.len()) {
                        return Err(DeliveryError::Chunk(*next));
                    }
                    self.gathered.clear();
                    *archive_offset += chunk.frame_bytes;
                    *next += 1;
                    if *next == table.chunks().len() {
                        self.stage = Stage::Finished;
                    }
                    return Ok(&self.expanded);
                }
            }
            Stage::Raw { remaining } => {
                let content = take(input, *remaining);
                *remaining -= content.len() as u64;
                if *remaining == 0 {
                    self.stage = Stage::Finished;
                }
                return Ok(content);
            }
            Stage::Finished if input.is_empty() => {}
            Stage::Finished => return Err(DeliveryError::TrailingBytes),
        }
        Ok(&[])
    }

    fn accept_header(&mut self) -> Result<(), DeliveryError> {
        let Header { payload_bytes, is_compressed } = Header::parse(&self.gathered)?;
        self.gathered.clear();
        self.content_bytes = (!is_compressed).then_some(payload_bytes);
        self.stage = match (is_compressed, payload_bytes) {
            (true, archive_bytes) => {
                Stage::Table { archive_bytes, wanted: SeekTable::bytes_for(0) }
            }
            (false, 0) => Stage::Finished,
            (false, remaining) => Stage::Raw { remaining },
        };
        Ok(())
    }

    fn accept_table(&mut self, archive_bytes: u64) -> Result<(), DeliveryError> {
        let table = SeekTable::parse(&self.gathered, archive_bytes)?;
        if table.end() != archive_bytes {
            return Err(DeliveryError::SeekTable("its last frame does not end the payload"));
        }
        let sizes = table.chunks().iter().map(|chunk| chunk.content_bytes.max(chunk.frame_bytes));
        if let Some(largest) = sizes.max().filter(|&largest| largest > MAX_CHUNK_BYTES) {
            return Err(DeliveryError::ChunkTooLarge(largest));
        }
        // The store bounds the content. Without this, nothing would bound the gaps between frames.
        if archive_bytes > 2 * table.content_bytes() + MAX_OVERHEAD_BYTES {
            return Err(DeliveryError::SeekTable("the archive is far larger than its content"));
        }
        self.content_bytes = Some(table.content_bytes());
        self.stage = if table.chunks().is_empty() {
            Stage::Finished
        } else {
            let mut zstd = Box::new(FrameDecoder::new());
            zstd.set_max_window_size(MAX_CHUNK_BYTES);
            Stage::Frames { table, next: 0, archive_offset: self.gathered.len() as u64, zstd }
        };
        self.gathered.clear();
        Ok(())
    }
}

/// Tops `gathered` up from `input`, and says whether it now holds all that is wanted.
fn gather(gathered: &mut Vec<u8>, wanted: usize, input: &mut &[u8]) -> bool {
    gathered.extend_from_slice(take(input, (wanted - gathered.len()) as u64));
    gathered.len() == wanted
}

fn take<'input>(input: &mut &'input [u8], at_most: u64) -> &'input [u8] {
    let (taken, rest) = input.split_at(at_most.min(input.len() as u64) as usize);
    *input = rest;
    taken
}
