//! The tree as the records of an index. A directory comes before its entries, so none can loop.

use alloc::collections::VecDeque;
use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_block::GrowableDevice;
use cerise_ledger::{Allocation, Fields, Ledger, LedgerError};

use crate::budget::Budget;
use crate::file::{Blocks, CHUNK_BYTES, Chunk, Content};
use crate::tree::Tree;
use crate::{DirectoryId, FileError, MAX_FILE_BYTES, Node};

const DIRECTORY: u8 = 1;
const FILE: u8 = 2;
const IMPOSSIBLE: LedgerError = LedgerError::Damaged("its index has an impossible entry");

/// The length of a file's record without its chunks. A directory's is shorter.
pub(crate) fn entry_bytes(name: &str) -> usize {
    1 + 4 + 1 + name.len() + 8 + 4
}

pub(crate) fn chunk_bytes(allocation: &Allocation) -> usize {
    4 + 4 + 4 + allocation.encoded_bytes()
}

/// The records, and all the blocks that they mention.
pub(crate) fn encode(tree: &Tree) -> (Vec<u8>, Vec<Rc<Blocks>>) {
    let (mut records, mut mentioned) = (Vec::new(), Vec::new());
    let (mut waiting, mut number) = (VecDeque::from([DirectoryId::ROOT]), 0u32);
    while let Some(directory) = waiting.pop_front() {
        for (name, node) in tree.entries(directory) {
            records.push(if matches!(node, Node::File(_)) { FILE } else { DIRECTORY });
            records.extend(number.to_le_bytes());
            records.push(name.len() as u8);
            records.extend_from_slice(name.as_bytes());
            match node {
                Node::Directory(id) => waiting.push_back(*id),
                Node::File(file) => encode_content(&file.0.borrow(), &mut records, &mut mentioned),
            }
        }
        number += 1;
    }
    (records, mentioned)
}

fn encode_content(content: &Content, records: &mut Vec<u8>, mentioned: &mut Vec<Rc<Blocks>>) {
    records.extend(content.size_bytes.to_le_bytes());
    records.extend((content.chunks.len() as u32).to_le_bytes());
    for (index, Chunk { valid_bytes, blocks }) in &content.chunks {
        for field in [*index, *valid_bytes as u32, blocks.checksum] {
            records.extend(field.to_le_bytes());
        }
        blocks.allocation.encode(records);
        mentioned.push(blocks.clone());
    }
}

pub(crate) fn decode<D: GrowableDevice>(
    ledger: &mut Ledger<D>,
    records: &[u8],
) -> Result<Tree, FileError> {
    let (mut fields, mut tree) = (Fields(records), Tree::new(Budget::new(ledger.index_capacity())));
    while !fields.is_empty() {
        let (kind, parent, name_bytes) = (fields.u8()?, fields.u32()?, fields.u8()?);
        let parent = DirectoryId(parent.into());
        let name = str::from_utf8(fields.bytes(name_bytes.into())?).map_err(|_| IMPOSSIBLE)?;
        match kind {
            DIRECTORY => drop(tree.create_directory(parent, name).map_err(|_| IMPOSSIBLE)?),
            FILE => {
                let file = tree.create_file(parent, name).map_err(|_| IMPOSSIBLE)?;
                file.0.replace(decode_content(ledger, &tree.budget, &mut fields)?);
            }
            _ => return Err(IMPOSSIBLE.into()),
        }
    }
    Ok(tree)
}

fn decode_content<D: GrowableDevice>(
    ledger: &mut Ledger<D>,
    budget: &Budget,
    fields: &mut Fields,
) -> Result<Content, LedgerError> {
    let mut content = Content { size_bytes: fields.u64()?, ..Content::default() };
    for _ in 0..fields.u32()? {
        let (index, valid_bytes, checksum) = (fields.u32()?, fields.u32()?, fields.u32()?);
        let allocation = ledger.claim(fields)?;
        let end = u64::from(index) * CHUNK_BYTES as u64 + u64::from(valid_bytes);
        let stored_bytes = u64::from(valid_bytes)..=CHUNK_BYTES as u64;
        if end > content.size_bytes || !stored_bytes.contains(&allocation.size_bytes()) {
            return Err(IMPOSSIBLE);
        }
        let _share = budget.take(chunk_bytes(&allocation))?;
        let blocks = Rc::new(Blocks { allocation, checksum, _share });
        content.chunks.insert(index, Chunk { valid_bytes: valid_bytes as usize, blocks });
    }
    if content.size_bytes <= MAX_FILE_BYTES { Ok(content) } else { Err(IMPOSSIBLE) }
}
