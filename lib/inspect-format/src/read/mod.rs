//! Makes a tree of any bytes, keeping what can be read and saying what cannot.

mod blocks;
mod values;

use alloc::vec::Vec;

use blocks::Blocks;

use crate::block::{Field, kind};
use crate::{Disposition, Hierarchy, Index, Link, MAX_IMAGE_BYTES};

/// How far below `root` a node may lie.
pub const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    #[error("the memory has no Inspect header")]
    NoHeader,
    #[error("the memory is in version {0} of the Inspect format, not 2")]
    Version(u64),
    #[error("the memory is larger than the limit of {} MiB", MAX_IMAGE_BYTES >> 20)]
    ImageTooLarge,
    #[error("damaged values were left out")]
    Damaged,
    #[error("nodes more than {MAX_DEPTH} deep were left out")]
    TooDeep,
    #[error("values past the size limit were left out")]
    OverBudget,
}

/// Reads the images of one component. Strings are shared and chains can loop, so a small image
/// can stand for a vast tree: all that is made is paid for from one budget, which bounds both
/// memory and time.
pub struct Reader {
    budget_bytes: usize,
    omissions: Vec<ReadError>,
}

impl Reader {
    pub fn new(budget_bytes: usize) -> Self {
        Self { budget_bytes, omissions: Vec::new() }
    }

    /// `depth` is where the image's root will lie in the whole tree.
    pub fn read(&mut self, image: &[u8], depth: usize) -> Result<Hierarchy, ReadError> {
        let blocks = Blocks::walk(image)?;
        if blocks.is_damaged || blocks.has_orphans() {
            self.omit(ReadError::Damaged);
        }
        let mut root = Hierarchy::new("root");
        self.fill(&blocks, Index::ROOT, &mut root, depth);
        Ok(root)
    }

    /// Each reason for which something was left out since the last call.
    pub fn take_omissions(&mut self) -> Vec<ReadError> {
        core::mem::take(&mut self.omissions)
    }

    /// A block has one parent, so a cycle of nodes cannot be reached from the root.
    fn fill(&mut self, blocks: &Blocks<'_>, parent: Index, node: &mut Hierarchy, depth: usize) {
        for child in blocks.children(parent) {
            if let Err(reason) = self.add(blocks, child, node, depth) {
                self.omit(reason);
            }
        }
    }

    fn add(
        &mut self,
        blocks: &Blocks<'_>,
        (index, block): (Index, &[u8]),
        node: &mut Hierarchy,
        depth: usize,
    ) -> Result<(), ReadError> {
        self.spend(size_of::<Hierarchy>())?;
        let name = self.string(blocks, Field::NAME.index(block))?;
        match Field::KIND.get(block) {
            kind::NODE | kind::LINK if depth >= MAX_DEPTH => return Err(ReadError::TooDeep),
            kind::NODE => {
                let mut child = Hierarchy::new(name);
                self.fill(blocks, index, &mut child, depth + 1);
                node.children.push(child);
            }
            kind::LINK => {
                let known = [Disposition::Child, Disposition::Inline];
                let disposition = known.get(Field::DISPOSITION.get(block) as usize);
                let disposition = *disposition.ok_or(ReadError::Damaged)?;
                let content = self.string(blocks, Field::LINK_CONTENT.index(block))?;
                node.links.push(Link { name, content, disposition });
            }
            _ => node.properties.push((name, self.value(blocks, block)?)),
        }
        Ok(())
    }

    fn spend(&mut self, bytes: usize) -> Result<(), ReadError> {
        self.budget_bytes = self.budget_bytes.checked_sub(bytes).ok_or(ReadError::OverBudget)?;
        Ok(())
    }

    fn omit(&mut self, reason: ReadError) {
        if !self.omissions.contains(&reason) {
            self.omissions.push(reason);
        }
    }
}
