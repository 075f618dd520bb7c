//! A directory whose entries the program chooses, and clients cannot change.

use alloc::collections::BTreeMap;
use alloc::collections::btree_map::Entry::{Occupied, Vacant};
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::RefCell;

use cerise_zx::Status;

use crate::{Directory, Entry, Node, path};

#[derive(Default)]
pub struct PseudoDirectory(RefCell<BTreeMap<String, Node>>);

impl PseudoDirectory {
    pub fn new() -> Rc<Self> {
        Rc::default()
    }

    /// Adds `node` at `path`, making the directories on the way.
    ///
    /// Fails with `ALREADY_EXISTS`, or with `NOT_DIR` if the way leads through any other node.
    pub fn insert(&self, path: &str, node: Node) -> Result<(), Status> {
        path::split_last(path)?;
        let Some((name, rest)) = path.split_once('/') else {
            return match self.0.borrow_mut().entry(path.into()) {
                Occupied(_) => Err(Status::ALREADY_EXISTS),
                Vacant(entry) => {
                    entry.insert(node);
                    Ok(())
                }
            };
        };
        let child = self
            .0
            .borrow_mut()
            .entry(name.into())
            .or_insert_with(|| Node::Directory(Self::new()))
            .clone();
        let Node::Directory(child) = child else { return Err(Status::NOT_DIR) };
        child.downcast::<Self>().ok_or(Status::NOT_DIR)?.insert(rest, node)
    }

    /// Connections that are already open to the node stay open.
    pub fn remove(&self, name: &str) -> Option<Node> {
        self.0.borrow_mut().remove(name)
    }
}

impl Directory for PseudoDirectory {
    fn lookup(&self, name: &str) -> Result<Node, Status> {
        self.0.borrow().get(name).cloned().ok_or(Status::NOT_FOUND)
    }

    fn entries(&self) -> Result<Vec<Entry>, Status> {
        Ok(listing(&self.0.borrow()))
    }
}

pub(crate) fn listing(nodes: &BTreeMap<String, Node>) -> Vec<Entry> {
    nodes.iter().map(|(name, node)| Entry { name: name.clone(), kind: node.kind() }).collect()
}
