//! Decodes one value, with the blocks that it points at.

use alloc::string::String;
use alloc::vec::Vec;

use super::blocks::Blocks;
use crate::ReadError::Damaged;
use crate::block::{
    ARRAY_DATA, EXTENT_DATA, Field, NAME_DATA, STRING_DATA, buffer_format, display, entry_bytes,
    kind,
};
use crate::{Index, Number, Reader, Scale, Value};

type Result<T> = core::result::Result<T, crate::ReadError>;

/// What a byte grows by when it is shown as `\u001b`, or replaced for not being UTF-8.
const ESCAPE_BYTES: usize = 5;

impl Reader {
    pub(super) fn value(&mut self, blocks: &Blocks<'_>, block: &[u8]) -> Result<Value> {
        let payload = Field::PAYLOAD.get(block);
        match Field::KIND.get(block) {
            kind::BOOL => Ok(Value::Bool(payload != 0)),
            kind::BUFFER => self.buffer(blocks, block),
            kind::ARRAY => self.array(blocks, block),
            kind => Number::from_word(kind, payload).map(Value::Number).ok_or(Damaged),
        }
    }

    pub(super) fn string(&mut self, blocks: &Blocks<'_>, index: Index) -> Result<String> {
        let block = blocks.get(index).ok_or(Damaged)?;
        let (start, next, length) = match Field::KIND.get(block) {
            kind::NAME => (NAME_DATA, Index::NONE, Field::NAME_LENGTH),
            kind::STRING => (STRING_DATA, Field::NEXT.index(block), Field::LENGTH),
            _ => return Err(Damaged),
        };
        let bytes = self.chain(blocks, block.split_at(start).1, next, length.get(block))?;
        self.text(&bytes)
    }

    fn buffer(&mut self, blocks: &Blocks<'_>, block: &[u8]) -> Result<Value> {
        let (data, length) = (Field::BUFFER_DATA.index(block), Field::LENGTH.get(block));
        match Field::BUFFER_FORMAT.get(block) {
            buffer_format::STRING => self.string(blocks, data).map(Value::Text),
            buffer_format::BYTES => self.chain(blocks, &[], data, length).map(Value::Bytes),
            buffer_format::TEXT => {
                let bytes = self.chain(blocks, &[], data, length)?;
                self.text(&bytes).map(Value::Text)
            }
            _ => Err(Damaged),
        }
    }

    fn array(&mut self, blocks: &Blocks<'_>, block: &[u8]) -> Result<Value> {
        let (entry_kind, display) = (Field::ENTRY_KIND.get(block), Field::DISPLAY.get(block));
        let count = Field::ENTRIES.get(block) as u8;
        if ARRAY_DATA + usize::from(count) * entry_bytes(entry_kind) > block.len() {
            return Err(Damaged);
        }
        self.spend(usize::from(count) * size_of::<String>())?;
        let entries = (0..count).map(|entry| Field::entry(entry_kind, entry));
        if (entry_kind, display) == (kind::STRING, display::FLAT) {
            let texts = entries.map(|entry| match entry.index(block) {
                Index::NONE => Ok(String::new()),
                string => self.string(blocks, string),
            });
            return texts.collect::<Result<_>>().map(Value::Texts);
        }
        let numbers = entries.map(|entry| Number::from_word(entry_kind, entry.get(block)));
        let numbers: Vec<_> = numbers.collect::<Option<_>>().ok_or(Damaged)?;
        if display == display::FLAT {
            return Ok(Value::Numbers(numbers));
        }
        let (scale, counts) = Scale::split(display, &numbers).ok_or(Damaged)?;
        Ok(Value::Histogram(scale, counts.into()))
    }

    /// The first `length` bytes of `head` and of the extents from `next` on.
    fn chain(
        &mut self,
        blocks: &Blocks<'_>,
        head: &[u8],
        mut next: Index,
        length: u64,
    ) -> Result<Vec<u8>> {
        let length =
            Some(length as usize).filter(|&it| it <= blocks.size_bytes()).ok_or(Damaged)?;
        self.spend(length)?;
        let (mut bytes, mut piece) = (Vec::with_capacity(length), head);
        loop {
            bytes.extend(piece.split_at(piece.len().min(length - bytes.len())).0);
            if bytes.len() == length {
                return Ok(bytes);
            }
            let extent = blocks.get(next).filter(|it| Field::KIND.get(it) == kind::EXTENT);
            let extent = extent.ok_or(Damaged)?;
            (piece, next) = (extent.split_at(EXTENT_DATA).1, Field::NEXT.index(extent));
        }
    }

    fn text(&mut self, bytes: &[u8]) -> Result<String> {
        let text = String::from_utf8_lossy(bytes);
        let is_escaped = |c: char| c.is_control() || c == char::REPLACEMENT_CHARACTER;
        self.spend(text.matches(is_escaped).count() * ESCAPE_BYTES)?;
        Ok(text.into_owned())
    }
}
