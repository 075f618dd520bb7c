//! Where a component's files are.

use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_fidl_io::{DirectoryProxy, Flags};
use cerise_vfs::{Node, PseudoDirectory, Server, VmoFile, client};
use cerise_zx::{Channel, Status, Vmo};

use crate::Machine;

pub enum Package {
    Bootfs(Rc<dyn Machine>),
    Directory(DirectoryProxy),
    /// A resolver may make up a component that has no files.
    None,
}

impl Package {
    pub(crate) async fn read(&self, path: &str, max_bytes: usize) -> Result<Vec<u8>, Status> {
        match self {
            Self::Bootfs(machine) => machine.boot_file(path)?.to_vec(max_bytes),
            Self::Directory(directory) => client::read_file(directory, path, max_bytes).await,
            Self::None => Err(Status::NOT_FOUND),
        }
    }

    /// Fails unless the package may be executed.
    pub(crate) async fn program(&self, path: &str) -> Result<Vmo, Status> {
        match self {
            Self::Bootfs(machine) => machine.boot_file(path),
            Self::Directory(directory) => client::program_memory(directory, path).await,
            Self::None => Err(Status::NOT_FOUND),
        }
    }

    /// `server` runs the connection, if the manager has to serve it.
    pub fn open(
        &self,
        server: &Server,
        path: &str,
        flags: Flags,
        channel: Channel,
    ) -> Result<(), Status> {
        match self {
            Self::Bootfs(machine) => {
                let files = boot_folder(&**machine, "")?;
                server.open(files, Flags::READ_EXECUTE, path, flags, channel);
                Ok(())
            }
            Self::Directory(directory) => client::open(directory, path, flags, channel),
            Self::None => Err(Status::NOT_FOUND),
        }
    }
}

/// BOOTFS has no empty folders, so one that is absent is served as empty. `""` is its top.
pub(crate) fn boot_folder(
    machine: &dyn Machine,
    folder: &str,
) -> Result<Rc<PseudoDirectory>, Status> {
    let directory = PseudoDirectory::new();
    for path in machine.boot_paths() {
        let rest = path.strip_prefix(folder);
        let inner = if folder.is_empty() { rest } else { rest.and_then(|it| it.strip_prefix('/')) };
        if let Some(inner) = inner {
            directory.insert(inner, Node::file(VmoFile::new(machine.boot_file(path)?)))?;
        }
    }
    Ok(directory)
}
