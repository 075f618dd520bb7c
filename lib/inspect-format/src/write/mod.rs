//! Keeps an image up to date as values come, change and go.

mod content;
mod heap;
mod strings;

use alloc::vec::Vec;

pub use content::{Content, Scalar};
use heap::{Heap, MAX_BLOCK_BYTES};

use crate::block::{ARRAY_DATA, EXTENT_DATA, Field, UNIT_BYTES, buffer_format, entry_bytes, kind};
use crate::{Index, Number};

/// The image is in private memory, and readers get copies. So a change needs neither a lock nor
/// a system call, and the header always says that the image is frozen.
///
/// Each method that gives `None` has found no room, and has changed nothing.
pub struct Writer {
    heap: Heap,
    /// Every shared string, in the order of the hashes of their text.
    strings: Vec<(u32, Index)>,
}

impl Writer {
    /// The image starts at 4 KiB, and grows up to `capacity_bytes` or the readers' limit.
    pub fn new(capacity_bytes: usize) -> Self {
        Self { heap: Heap::new(capacity_bytes), strings: Vec::new() }
    }

    pub fn image(&self) -> &[u8] {
        self.heap.image()
    }

    pub fn add(&mut self, parent: Index, name: &str, content: Content<'_>) -> Option<Index> {
        let name = self.intern(name)?;
        let Some(block) = self.create(content) else {
            self.release(name);
            return None;
        };
        self.heap.set(block, Field::PARENT, parent.into());
        self.heap.set(block, Field::NAME, name.into());
        if parent != Index::ROOT {
            self.count(parent, Field::PAYLOAD, 1);
        }
        Some(block)
    }

    /// A node that still has children stays as a tombstone, which hides them, until they are gone.
    pub fn remove(&mut self, block: Index) {
        let parent = self.heap.index(block, Field::PARENT);
        self.release(self.heap.index(block, Field::NAME));
        self.release_content(block);
        if self.kind(block) == kind::NODE && self.heap.get(block, Field::PAYLOAD) > 0 {
            self.heap.set(block, Field::KIND, kind::TOMBSTONE);
            self.heap.set(block, Field::PARENT, 0);
            self.heap.set(block, Field::NAME, 0);
        } else {
            self.heap.free(block);
        }
        if parent != Index::ROOT
            && self.count(parent, Field::PAYLOAD, -1) == 0
            && self.kind(parent) == kind::TOMBSTONE
        {
            self.heap.free(parent);
        }
    }

    /// Replaces the value of a block that was added as a scalar.
    pub fn set(&mut self, block: Index, value: Scalar<'_>) -> Option<()> {
        let (kind, payload) = match value {
            Scalar::Number(number) => (number.kind(), number.word()),
            Scalar::Bool(flag) => (kind::BOOL, flag.into()),
            Scalar::Text(text) => buffer(buffer_format::STRING, self.intern(text)?, 0),
            Scalar::Bytes(bytes) => {
                let first = self.chain(kind::EXTENT, EXTENT_DATA, bytes)?;
                buffer(buffer_format::BYTES, first, bytes.len())
            }
        };
        self.release_content(block);
        self.heap.set(block, Field::KIND, kind);
        self.heap.set(block, Field::PAYLOAD, payload);
        Some(())
    }

    /// Changes a number, or the `entry` of an array of them. Anything else stays as it is.
    pub fn update(&mut self, block: Index, entry: usize, change: impl FnOnce(Number) -> Number) {
        let (kind, field) = match self.kind(block) {
            kind::ARRAY => (self.heap.get(block, Field::ENTRY_KIND), self.entry(block, entry)),
            kind => (kind, Some(Field::PAYLOAD)),
        };
        if let Some(field) = field
            && let Some(number) = Number::from_word(kind, self.heap.get(block, field))
        {
            self.heap.set(block, field, change(number).word());
        }
    }

    /// Replaces an entry of an array of strings, if it has that entry.
    pub fn set_entry(&mut self, array: Index, entry: usize, text: &str) -> Option<()> {
        if let Some(field) = self.entry(array, entry) {
            let string = if text.is_empty() { Index::NONE } else { self.intern(text)? };
            self.release(self.heap.index(array, field));
            self.heap.set(array, field, string.into());
        }
        Some(())
    }

    fn create(&mut self, content: Content<'_>) -> Option<Index> {
        match content {
            Content::Node => self.heap.allocate(UNIT_BYTES, kind::NODE),
            Content::Scalar(value) => self.create_with(|writer, block| writer.set(block, value)),
            Content::Numbers { like, length } => self.create_array(like.kind(), length),
            Content::Texts { length } => self.create_array(kind::STRING, length),
            Content::Histogram { scale, buckets } => {
                let length = buckets.checked_add(scale.parameters().count() + 2)?;
                let array = self.create_array(scale.floor().kind(), length)?;
                self.heap.set(array, Field::DISPLAY, scale.display());
                for (entry, parameter) in scale.parameters().enumerate() {
                    self.update(array, entry, |_| parameter);
                }
                Some(array)
            }
            Content::Link { content, disposition } => self.create_with(|writer, block| {
                let content = writer.intern(content)?;
                writer.heap.set(block, Field::KIND, kind::LINK);
                writer.heap.set(block, Field::LINK_CONTENT, content.into());
                writer.heap.set(block, Field::DISPOSITION, disposition as u64);
                Some(())
            }),
        }
    }

    fn create_with(&mut self, fill: impl FnOnce(&mut Self, Index) -> Option<()>) -> Option<Index> {
        let block = self.heap.allocate(UNIT_BYTES, kind::RESERVED)?;
        if fill(self, block).is_none() {
            self.heap.free(block);
            return None;
        }
        Some(block)
    }

    fn create_array(&mut self, entry_kind: u64, length: usize) -> Option<Index> {
        let entries = u8::try_from(length).ok()?;
        let bytes = Some(ARRAY_DATA + length * entry_bytes(entry_kind));
        let array = self.heap.allocate(bytes.filter(|&it| it <= MAX_BLOCK_BYTES)?, kind::ARRAY)?;
        self.heap.set(array, Field::ENTRY_KIND, entry_kind);
        self.heap.set(array, Field::ENTRIES, entries.into());
        Some(array)
    }

    /// Lets go of all that a block points at, but for its name.
    fn release_content(&mut self, block: Index) {
        match self.kind(block) {
            kind::BUFFER => {
                let data = self.heap.index(block, Field::BUFFER_DATA);
                match self.heap.get(block, Field::BUFFER_FORMAT) {
                    buffer_format::STRING => self.release(data),
                    _ => self.free_chain(data),
                }
            }
            kind::LINK => self.release(self.heap.index(block, Field::LINK_CONTENT)),
            kind::ARRAY if self.heap.get(block, Field::ENTRY_KIND) == kind::STRING => {
                for entry in 0..self.heap.get(block, Field::ENTRIES) as u8 {
                    self.release(self.heap.index(block, Field::entry(kind::STRING, entry)));
                }
            }
            _ => {}
        }
    }

    fn kind(&self, block: Index) -> u64 {
        self.heap.get(block, Field::KIND)
    }

    fn entry(&self, array: Index, entry: usize) -> Option<Field> {
        ((entry as u64) < self.heap.get(array, Field::ENTRIES))
            .then(|| Field::entry(self.heap.get(array, Field::ENTRY_KIND), entry as u8))
    }

    /// Gives the new count.
    fn count(&mut self, block: Index, field: Field, change: i64) -> u64 {
        let count = self.heap.get(block, field).saturating_add_signed(change);
        self.heap.set(block, field, count);
        count
    }
}

/// The kind and the payload of a buffer.
fn buffer(format: u64, data: Index, length: usize) -> (u64, u64) {
    let mut block = [0; UNIT_BYTES];
    Field::BUFFER_FORMAT.set(&mut block, format);
    Field::BUFFER_DATA.set(&mut block, data.into());
    Field::LENGTH.set(&mut block, length as u64);
    (kind::BUFFER, Field::PAYLOAD.get(&block))
}
