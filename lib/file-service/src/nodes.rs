//! The store's directories and files as those of `cerise-vfs`.

use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_block::GrowableDevice;
use cerise_file_store::{self as stored, DirectoryId};
use cerise_vfs::{self as vfs, Entry, Kind, Usage};
use cerise_zx::Status;

use crate::shared::Shared;

pub(crate) struct Directory<D> {
    pub shared: Rc<Shared<D>>,
    pub id: DirectoryId,
}

struct File<D> {
    shared: Rc<Shared<D>>,
    file: stored::File,
}

impl<D: GrowableDevice + 'static> vfs::Directory for Directory<D> {
    fn lookup(&self, name: &str) -> Result<vfs::Node, Status> {
        let shared = self.shared.clone();
        Ok(match self.shared.with(|store| store.lookup(self.id, name))? {
            stored::Node::Directory(id) => vfs::Node::directory(Self { shared, id }),
            stored::Node::File(file) => vfs::Node::file(File { shared, file }),
        })
    }

    fn entries(&self) -> Result<Vec<Entry>, Status> {
        let describe = |(name, node): (&str, &stored::Node)| match node {
            stored::Node::Directory(_) => Entry { name: name.into(), kind: Kind::Directory },
            stored::Node::File(_) => Entry { name: name.into(), kind: Kind::File },
        };
        self.shared.with(|store| Ok(store.entries(self.id).map(describe).collect()))
    }

    fn create_file(&self, name: &str) -> Result<Rc<dyn vfs::File>, Status> {
        let file = self.shared.change(|store| store.create_file(self.id, name))?;
        Ok(Rc::new(File { shared: self.shared.clone(), file }))
    }

    fn create_directory(&self, name: &str) -> Result<Rc<dyn vfs::Directory>, Status> {
        let id = self.shared.change(|store| store.create_directory(self.id, name))?;
        Ok(Rc::new(Self { shared: self.shared.clone(), id }))
    }

    fn unlink(&self, name: &str) -> Result<(), Status> {
        self.shared.with(|store| store.remove(self.id, name))?;
        self.shared.commit()
    }

    fn rename(
        &self,
        name: &str,
        new_parent: &dyn vfs::Directory,
        new_name: &str,
    ) -> Result<(), Status> {
        let new_parent =
            new_parent.downcast::<Self>().filter(|other| Rc::ptr_eq(&other.shared, &self.shared));
        let new_parent = new_parent.ok_or(Status::NOT_SUPPORTED)?;
        self.shared.with(|store| store.rename((self.id, name), (new_parent.id, new_name)))?;
        self.shared.commit()
    }

    fn sync(&self) -> Result<(), Status> {
        self.shared.commit()
    }

    fn usage(&self) -> Result<Usage, Status> {
        let usage = self.shared.with(|store| store.usage())?;
        let total_bytes = usage.used_bytes.saturating_add(usage.free_bytes);
        Ok(Usage { total_bytes, used_bytes: usage.used_bytes })
    }
}

impl<D: GrowableDevice + 'static> vfs::File for File<D> {
    fn size(&self) -> Result<u64, Status> {
        Ok(self.file.size_bytes())
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, Status> {
        let bytes = self.shared.with(|store| store.read(&self.file, offset, buffer.len()))?;
        buffer.split_at_mut(bytes.len()).0.copy_from_slice(&bytes);
        Ok(bytes.len())
    }

    fn is_writable(&self) -> bool {
        true
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<(), Status> {
        self.shared.change(|store| store.write(&self.file, offset, bytes))
    }

    fn resize(&self, size: u64) -> Result<(), Status> {
        self.shared.change(|store| store.resize(&self.file, size))
    }

    fn sync(&self) -> Result<(), Status> {
        self.shared.commit()
    }

    fn close(&self) -> Result<(), Status> {
        self.shared.commit()
    }
}
