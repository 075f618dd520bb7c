//! A file system in memory, for scratch space and for testing programs that keep files.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};

use cerise_zx::Status;

use crate::files::read_slice;
use crate::pseudo::listing;
use crate::{Directory, Entry, File, Node, Usage};

/// What a node costs besides its content, which covers the longest name.
const NODE_BYTES: u64 = 512;
/// Dropping a tree recurses through it.
const MAX_DEPTH: usize = 64;

/// A directory in which clients can create, write, rename and remove.
///
/// Directories nest 64 deep, and can be renamed only within their parent.
pub struct MemoryDirectory {
    nodes: RefCell<BTreeMap<String, Node>>,
    depth: usize,
    capacity_bytes: u64,
    /// Nothing may be put in a directory that was removed, where it would be lost.
    is_removed: Cell<bool>,
    charge: Charge,
}

struct MemoryFile {
    bytes: RefCell<Vec<u8>>,
    charge: Charge,
}

/// One node's share of the capacity, given back when the node is dropped.
struct Charge {
    free_bytes: Rc<Cell<u64>>,
    held_bytes: Cell<u64>,
}

impl Charge {
    fn for_new_node(&self) -> Result<Self, Status> {
        let charge = Self { free_bytes: self.free_bytes.clone(), held_bytes: Cell::new(0) };
        charge.set(NODE_BYTES).map(|()| charge)
    }

    fn set(&self, bytes: u64) -> Result<(), Status> {
        let available = self.free_bytes.get() + self.held_bytes.get();
        self.free_bytes.set(available.checked_sub(bytes).ok_or(Status::NO_SPACE)?);
        self.held_bytes.set(bytes);
        Ok(())
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.free_bytes.update(|free| free + self.held_bytes.get());
    }
}

impl MemoryDirectory {
    /// An empty tree, in which anything past `capacity_bytes` is `NO_SPACE`. Each file and
    /// directory counts 512 bytes besides its content.
    pub fn new(capacity_bytes: u64) -> Rc<Self> {
        let charge =
            Charge { free_bytes: Rc::new(capacity_bytes.into()), held_bytes: Cell::new(0) };
        Self::at_depth(0, capacity_bytes, charge)
    }

    fn at_depth(depth: usize, capacity_bytes: u64, charge: Charge) -> Rc<Self> {
        let is_removed = Cell::new(false);
        Rc::new(Self { nodes: RefCell::default(), depth, capacity_bytes, is_removed, charge })
    }

    fn link(&self, name: &str, node: Node) -> Result<(), Status> {
        if self.is_removed.get() {
            return Err(Status::NOT_FOUND);
        }
        self.nodes.borrow_mut().insert(name.into(), node);
        Ok(())
    }
}

impl Directory for MemoryDirectory {
    fn lookup(&self, name: &str) -> Result<Node, Status> {
        self.nodes.borrow().get(name).cloned().ok_or(Status::NOT_FOUND)
    }

    fn entries(&self) -> Result<Vec<Entry>, Status> {
        Ok(listing(&self.nodes.borrow()))
    }

    fn create_file(&self, name: &str) -> Result<Rc<dyn File>, Status> {
        let file =
            Rc::new(MemoryFile { bytes: RefCell::default(), charge: self.charge.for_new_node()? });
        self.link(name, Node::File(file.clone()))?;
        Ok(file)
    }

    fn create_directory(&self, name: &str) -> Result<Rc<dyn Directory>, Status> {
        if self.depth == MAX_DEPTH {
            return Err(Status::BAD_PATH);
        }
        let directory =
            Self::at_depth(self.depth + 1, self.capacity_bytes, self.charge.for_new_node()?);
        self.link(name, Node::Directory(directory.clone()))?;
        Ok(directory)
    }

    fn unlink(&self, name: &str) -> Result<(), Status> {
        if let Node::Directory(child) = self.lookup(name)?
            && let Some(child) = child.downcast::<Self>()
        {
            if !child.nodes.borrow().is_empty() {
                return Err(Status::NOT_EMPTY);
            }
            child.is_removed.set(true);
        }
        self.nodes.borrow_mut().remove(name);
        Ok(())
    }

    fn rename(&self, name: &str, new_parent: &dyn Directory, new_name: &str) -> Result<(), Status> {
        let is_same_tree =
            |other: &&Self| Rc::ptr_eq(&self.charge.free_bytes, &other.charge.free_bytes);
        let new_parent =
            new_parent.downcast::<Self>().filter(is_same_tree).ok_or(Status::NOT_SUPPORTED)?;
        let (node, is_same_parent) = (self.lookup(name)?, core::ptr::eq(self, new_parent));
        match (&node, new_parent.lookup(new_name)) {
            _ if is_same_parent && name == new_name => return Ok(()),
            // One that moves no deeper can neither pass the limit nor end up inside itself.
            (Node::Directory(_), _) if new_parent.depth > self.depth => {
                return Err(Status::NOT_SUPPORTED);
            }
            (Node::Directory(_), Ok(Node::Directory(_))) => new_parent.unlink(new_name)?,
            (Node::Directory(_), Ok(_)) => return Err(Status::NOT_DIR),
            (_, Ok(Node::Directory(_))) => return Err(Status::NOT_FILE),
            _ => {}
        }
        new_parent.link(new_name, node)?;
        self.nodes.borrow_mut().remove(name);
        Ok(())
    }

    fn usage(&self) -> Result<Usage, Status> {
        let used_bytes = self.capacity_bytes - self.charge.free_bytes.get();
        Ok(Usage { total_bytes: self.capacity_bytes, used_bytes })
    }
}

impl File for MemoryFile {
    fn size(&self) -> Result<u64, Status> {
        Ok(self.bytes.borrow().len() as u64)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, Status> {
        Ok(read_slice(&self.bytes.borrow(), offset, buffer))
    }

    fn is_writable(&self) -> bool {
        true
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<(), Status> {
        let end = offset.saturating_add(bytes.len() as u64);
        self.resize(self.size()?.max(end))?;
        let mut content = self.bytes.borrow_mut();
        content
            .get_mut(offset as usize..end as usize)
            .ok_or(Status::INTERNAL)?
            .copy_from_slice(bytes);
        Ok(())
    }

    fn resize(&self, size: u64) -> Result<(), Status> {
        self.charge.set(size.checked_add(NODE_BYTES).ok_or(Status::NO_SPACE)?)?;
        let (mut content, size) = (self.bytes.borrow_mut(), size as usize);
        let growth = size.saturating_sub(content.len());
        if content.try_reserve(growth).is_err() {
            self.charge.set(content.len() as u64 + NODE_BYTES)?;
            return Err(Status::NO_MEMORY);
        }
        content.resize(size, 0);
        content.shrink_to(size.saturating_mul(2));
        Ok(())
    }
}
