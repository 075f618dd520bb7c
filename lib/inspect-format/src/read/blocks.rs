//! One walk over an image, which finds where its blocks start and which have which parent.

use alloc::vec::Vec;

use crate::block::{Field, MAGIC, MAX_ORDER, UNIT_BYTES, VERSION, kind};
use crate::{HEADER_BYTES, Index, MAX_IMAGE_BYTES, ReadError};

pub(super) struct Blocks<'a> {
    image: &'a [u8],
    /// For each index, whether a block starts there.
    starts: Vec<bool>,
    /// Each node, value and link after its parent, in order.
    family: Vec<(Index, Index)>,
    /// Whether the walk met something that is no block.
    pub is_damaged: bool,
}

impl<'a> Blocks<'a> {
    pub fn walk(image: &'a [u8]) -> Result<Self, ReadError> {
        let image = used_part(image)?;
        let starts = alloc::vec![false; image.len() / UNIT_BYTES];
        let mut blocks = Self { image, starts, family: Vec::new(), is_damaged: false };
        let mut offset = 0;
        while let Some(is_start) = blocks.starts.get_mut(offset / UNIT_BYTES) {
            let Some(block) = block_at(image, offset) else {
                blocks.is_damaged = true;
                break;
            };
            *is_start = true;
            match Field::KIND.get(block) {
                kind::NODE..=kind::BUFFER | kind::ARRAY..=kind::BOOL => {
                    blocks.family.push((Field::PARENT.index(block), Index::at(offset)));
                }
                other => blocks.is_damaged |= other > kind::STRING,
            }
            offset += block.len();
        }
        blocks.family.sort_unstable();
        Ok(blocks)
    }

    pub fn size_bytes(&self) -> usize {
        self.image.len()
    }

    pub fn get(&self, index: Index) -> Option<&'a [u8]> {
        self.starts.get(index.0 as usize).filter(|&&is_start| is_start)?;
        block_at(self.image, index.offset())
    }

    pub fn children(&self, parent: Index) -> impl Iterator<Item = (Index, &'a [u8])> {
        let (_, later) = self.family.split_at(self.family.partition_point(|it| it.0 < parent));
        let own = later.iter().take_while(move |(own, _)| *own == parent);
        own.filter_map(|&(_, child)| Some((child, self.get(child)?)))
    }

    /// Whether something hangs from a block that can have no children.
    pub fn has_orphans(&self) -> bool {
        self.family.iter().any(|&(parent, _)| {
            let kind = self.get(parent).map(|block| Field::KIND.get(block));
            parent != Index::ROOT && !matches!(kind, Some(kind::NODE | kind::TOMBSTONE))
        })
    }
}

/// The part of the image that its header claims.
fn used_part(image: &[u8]) -> Result<&[u8], ReadError> {
    if image.len() > MAX_IMAGE_BYTES {
        return Err(ReadError::ImageTooLarge);
    }
    if image.len() < HEADER_BYTES
        || Field::KIND.get(image) != kind::HEADER
        || Field::MAGIC.get(image) != MAGIC
    {
        return Err(ReadError::NoHeader);
    }
    match Field::VERSION.get(image) {
        VERSION => {
            let claimed = image.get(..Field::IMAGE_BYTES.get(image) as usize);
            Ok(claimed.filter(|part| part.len() >= HEADER_BYTES).unwrap_or(image))
        }
        other => Err(ReadError::Version(other)),
    }
}

fn block_at(image: &[u8], offset: usize) -> Option<&[u8]> {
    let rest = image.get(offset..)?;
    let order = Some(Field::ORDER.get(rest)).filter(|&order| order <= MAX_ORDER.into())?;
    rest.get(..UNIT_BYTES << order)
}
