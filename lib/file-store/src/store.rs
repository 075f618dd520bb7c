//! The file system as a whole.

use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_block::GrowableDevice;
use cerise_ledger::{Format, Ledger, LedgerError, Usage};

use crate::budget::Budget;
use crate::file::Blocks;
use crate::tree::Tree;
use crate::{DirectoryId, File, FileError, Node, records};

const FORMAT: Format = Format { magic: *b"CeriseFs", version: 1 };
/// Room for 16,000 small files with names of 20 bytes.
const INDEX_BYTES: u32 = 1 << 20;

pub struct FileStore<D> {
    ledger: Ledger<D>,
    tree: Tree,
    /// Keeps the blocks of the last commit from being reused until the next.
    committed: Vec<Rc<Blocks>>,
    has_changes: bool,
}

impl<D: GrowableDevice> FileStore<D> {
    pub fn format(device: D) -> Result<Self, FileError> {
        let ledger = Ledger::format(device, FORMAT, INDEX_BYTES)?;
        let tree = Tree::new(Budget::new(ledger.index_capacity()));
        Ok(Self { ledger, tree, committed: Vec::new(), has_changes: false })
    }

    /// Opens a file system without writing to it. There is nothing to recover after a power cut.
    pub fn open(device: D) -> Result<Self, FileError> {
        let (mut ledger, index) = Ledger::open(device, FORMAT)?;
        let tree = records::decode(&mut ledger, &index)?;
        let (_, committed) = records::encode(&tree);
        Ok(Self { has_changes: ledger.is_degraded(), ledger, tree, committed })
    }

    /// Formats a blank volume. One that is damaged, or of a later version, is left as it is.
    pub fn open_or_format(mut device: D) -> Result<Self, FileError> {
        match Ledger::is_blank(&mut device, FORMAT) {
            true => Self::format(device),
            false => Self::open(device),
        }
    }

    /// Makes every change so far durable, all at once.
    pub fn commit(&mut self) -> Result<(), FileError> {
        if self.has_changes {
            let (index, mentioned) = records::encode(&self.tree);
            self.ledger.commit_snapshot(&index)?;
            (self.committed, self.has_changes) = (mentioned, false);
        }
        Ok(())
    }

    /// One copy of the root or the index is damaged. The next commit replaces it.
    pub fn is_degraded(&self) -> bool {
        self.ledger.is_degraded()
    }

    pub fn usage(&mut self) -> Result<Usage, FileError> {
        Ok(self.ledger.usage()?)
    }

    pub fn lookup(&self, parent: DirectoryId, name: &str) -> Result<Node, FileError> {
        self.tree.lookup(parent, name)
    }

    /// In the order of their names. A directory that was removed has none.
    pub fn entries(&self, directory: DirectoryId) -> impl Iterator<Item = (&str, &Node)> {
        self.tree.entries(directory)
    }

    pub fn create_file(&mut self, parent: DirectoryId, name: &str) -> Result<File, FileError> {
        self.change(|_, tree| tree.create_file(parent, name))
    }

    pub fn create_directory(
        &mut self,
        parent: DirectoryId,
        name: &str,
    ) -> Result<DirectoryId, FileError> {
        self.change(|_, tree| tree.create_directory(parent, name))
    }

    /// Removes a file or an empty directory.
    pub fn remove(&mut self, parent: DirectoryId, name: &str) -> Result<(), FileError> {
        self.change(|_, tree| tree.remove(parent, name))
    }

    /// Moves an entry, replacing a file with a file or an empty directory with a directory.
    pub fn rename(
        &mut self,
        from: (DirectoryId, &str),
        to: (DirectoryId, &str),
    ) -> Result<(), FileError> {
        self.change(|_, tree| tree.rename(from, to))
    }

    /// Only the end of the file cuts the result short.
    pub fn read(&mut self, file: &File, offset: u64, length: usize) -> Result<Vec<u8>, FileError> {
        file.0.borrow().read(&mut self.ledger, offset, length)
    }

    /// Writes all of `data` or none of it.
    pub fn write(&mut self, file: &File, offset: u64, data: &[u8]) -> Result<(), FileError> {
        self.change(|ledger, tree| file.0.borrow_mut().write((ledger, &tree.budget), offset, data))
    }

    /// Cuts a file short, or extends it with zeros that take no space.
    pub fn resize(&mut self, file: &File, size_bytes: u64) -> Result<(), FileError> {
        self.change(|_, _| file.0.borrow_mut().resize(size_bytes))
    }

    fn change<T>(
        &mut self,
        apply: impl Fn(&mut Ledger<D>, &mut Tree) -> Result<T, FileError>,
    ) -> Result<T, FileError> {
        let outcome = match apply(&mut self.ledger, &mut self.tree) {
            // A commit releases the room of whatever has been overwritten or removed since the last.
            Err(FileError::Volume(LedgerError::NoSpace { .. } | LedgerError::IndexFull)) => {
                self.commit()?;
                apply(&mut self.ledger, &mut self.tree)
            }
            outcome => outcome,
        };
        self.has_changes |= outcome.is_ok();
        outcome
    }
}
