//! The names: directories, their entries, and the rules for changing them.

use alloc::collections::BTreeMap;
use alloc::string::String;

use crate::budget::{Budget, Share};
use crate::{File, FileError, MAX_NAME_BYTES, records};

/// Names a directory until it is removed or the store is reopened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct DirectoryId(pub(crate) u64);

impl DirectoryId {
    pub const ROOT: Self = Self(0);
}

#[derive(Clone, Debug)]
pub enum Node {
    Directory(DirectoryId),
    File(File),
}

type Entries = BTreeMap<String, (Node, Share)>;

struct Directory {
    parent: Option<DirectoryId>,
    entries: Entries,
}

pub(crate) struct Tree {
    directories: BTreeMap<DirectoryId, Directory>,
    /// Directories are numbered in the order in which they are made.
    last_id: u64,
    pub budget: Budget,
}

impl Tree {
    pub fn new(budget: Budget) -> Self {
        let root = Directory { parent: None, entries: Entries::new() };
        Self { directories: BTreeMap::from([(DirectoryId::ROOT, root)]), last_id: 0, budget }
    }

    pub fn entries(&self, id: DirectoryId) -> impl Iterator<Item = (&str, &Node)> {
        let entries = self.directories.get(&id).into_iter().flat_map(|found| &found.entries);
        entries.map(|(name, (node, _))| (name.as_str(), node))
    }

    pub fn lookup(&self, parent: DirectoryId, name: &str) -> Result<Node, FileError> {
        let entry = self.directories.get(&parent).and_then(|found| found.entries.get(name));
        entry.map(|(node, _)| node.clone()).ok_or(FileError::NotFound)
    }

    pub fn create_file(&mut self, parent: DirectoryId, name: &str) -> Result<File, FileError> {
        let file = File::default();
        self.link(parent, name, Node::File(file.clone()))?;
        Ok(file)
    }

    pub fn create_directory(
        &mut self,
        parent: DirectoryId,
        name: &str,
    ) -> Result<DirectoryId, FileError> {
        let id = DirectoryId(self.last_id + 1);
        self.link(parent, name, Node::Directory(id))?;
        self.directories.insert(id, Directory { parent: Some(parent), entries: Entries::new() });
        self.last_id = id.0;
        Ok(id)
    }

    pub fn remove(&mut self, parent: DirectoryId, name: &str) -> Result<(), FileError> {
        if let Node::Directory(id) = self.lookup(parent, name)? {
            if self.entries(id).next().is_some() {
                return Err(FileError::NotEmpty);
            }
            self.directories.remove(&id);
        }
        self.entries_mut(parent)?.remove(name);
        Ok(())
    }

    pub fn rename(
        &mut self,
        from: (DirectoryId, &str),
        to: (DirectoryId, &str),
    ) -> Result<(), FileError> {
        let node = self.lookup(from.0, from.1)?;
        if from == to {
            return Ok(());
        }
        let share = self.admit(to.0, to.1)?;
        if matches!(node, Node::Directory(id) if self.is_within(to.0, id)) {
            return Err(FileError::MoveIntoItself);
        }
        match (&node, self.lookup(to.0, to.1)) {
            (Node::File(_), Ok(Node::Directory(_))) => return Err(FileError::NotFile),
            (Node::Directory(_), Ok(Node::File(_))) => return Err(FileError::NotDirectory),
            (_, Ok(_)) => self.remove(to.0, to.1)?,
            (_, Err(_)) => {}
        }
        if let Node::Directory(id) = node {
            self.directories.entry(id).and_modify(|moved| moved.parent = Some(to.0));
        }
        self.entries_mut(from.0)?.remove(from.1);
        self.entries_mut(to.0)?.insert(to.1.into(), (node, share));
        Ok(())
    }

    fn link(&mut self, parent: DirectoryId, name: &str, node: Node) -> Result<(), FileError> {
        if self.lookup(parent, name).is_ok() {
            return Err(FileError::AlreadyExists);
        }
        let share = self.admit(parent, name)?;
        self.entries_mut(parent)?.insert(name.into(), (node, share));
        Ok(())
    }

    /// Checks that an entry of this name can be made, and finds room for it in the index.
    fn admit(&mut self, parent: DirectoryId, name: &str) -> Result<Share, FileError> {
        let is_reserved = matches!(name, "" | "." | "..") || name.contains(['/', '\0']);
        if is_reserved || name.len() > MAX_NAME_BYTES {
            return Err(FileError::BadName);
        }
        self.entries_mut(parent)?;
        Ok(self.budget.take(records::entry_bytes(name))?)
    }

    fn is_within(&self, inner: DirectoryId, outer: DirectoryId) -> bool {
        core::iter::successors(Some(inner), |id| self.directories.get(id)?.parent)
            .any(|ancestor| ancestor == outer)
    }

    fn entries_mut(&mut self, id: DirectoryId) -> Result<&mut Entries, FileError> {
        self.directories.get_mut(&id).map(|found| &mut found.entries).ok_or(FileError::NotFound)
    }
}
