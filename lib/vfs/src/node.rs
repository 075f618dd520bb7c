//! What a file system implements. The defaults are those of one that cannot be changed.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;
use core::any::Any;
use core::pin::Pin;

use cerise_fidl_io::{DirectoryProxy, Flags, Options, Usage};
use cerise_zx::{Channel, Status, Vmo};

/// Given the rest of a path (`.` if there is none), the flags and the client's channel.
type Forward = dyn Fn(&str, Flags, Channel);

/// What a name in a directory stands for.
#[derive(Clone)]
pub enum Node {
    Directory(Rc<dyn Directory>),
    File(Rc<dyn File>),
    /// Takes the channel of each client that connects.
    Service(Rc<dyn Fn(Channel)>),
    /// Takes every `Open` at or below it, once the flags are found to be within the opener's rights.
    Remote(Rc<Forward>),
}

impl Node {
    pub fn file(file: impl File) -> Self {
        Self::File(Rc::new(file))
    }

    pub fn directory(directory: impl Directory) -> Self {
        Self::Directory(Rc::new(directory))
    }

    pub fn service(connect: impl Fn(Channel) + 'static) -> Self {
        Self::Service(Rc::new(connect))
    }

    /// A [`Node::Remote`] that calls `open` with the rest of the path, the flags and the channel.
    pub fn forward(open: impl Fn(&str, Flags, Channel) + 'static) -> Self {
        Self::Remote(Rc::new(open))
    }

    /// A directory that another server holds.
    pub fn remote(directory: DirectoryProxy) -> Self {
        Self::forward(move |path, flags, channel| {
            // A failure closes `channel`, which is how the client learns of it.
            let _ = directory.open(path, flags, &Options::default(), channel);
        })
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Directory(_) | Self::Remote(_) => Kind::Directory,
            Self::File(_) => Kind::File,
            Self::Service(_) => Kind::Service,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Directory,
    File,
    Service,
}

/// One line of a directory's listing.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub name: String,
    pub kind: Kind,
}

pub type Listing<'a> = Pin<Box<dyn Future<Output = Result<Vec<Entry>, Status>> + 'a>>;

pub trait Directory: Any {
    /// Fails with `NOT_FOUND` if there is no such entry.
    fn lookup(&self, name: &str) -> Result<Node, Status>;

    fn entries(&self) -> Result<Vec<Entry>, Status>;

    /// What a client lists. Only a directory that must ask others for its entries overrides it.
    fn list(&self) -> Listing<'_> {
        Box::pin(core::future::ready(self.entries()))
    }

    /// What a client gets that asks for this directory as a file, as with a package's `meta`.
    fn as_file(&self) -> Option<Rc<dyn File>> {
        None
    }

    /// Makes an empty file. Called only after `lookup` found nothing.
    fn create_file(&self, _name: &str) -> Result<Rc<dyn File>, Status> {
        Err(Status::ACCESS_DENIED)
    }

    /// Makes an empty directory. Called only after `lookup` found nothing.
    fn create_directory(&self, _name: &str) -> Result<Rc<dyn Directory>, Status> {
        Err(Status::ACCESS_DENIED)
    }

    /// Removes a file or an empty directory; any other is `NOT_EMPTY`.
    fn unlink(&self, _name: &str) -> Result<(), Status> {
        Err(Status::ACCESS_DENIED)
    }

    /// Moves an entry in one step, replacing any called `new_name`. `new_parent` may be `self`, or
    /// a directory of another type: see [`downcast`](#method.downcast).
    fn rename(
        &self,
        _name: &str,
        _new_parent: &dyn Directory,
        _new_name: &str,
    ) -> Result<(), Status> {
        Err(Status::ACCESS_DENIED)
    }

    /// Returns once earlier changes would survive a power cut.
    fn sync(&self) -> Result<(), Status> {
        Ok(())
    }

    /// How full the whole file system is, if it has a capacity.
    fn usage(&self) -> Result<Usage, Status> {
        Err(Status::NOT_SUPPORTED)
    }
}

impl dyn Directory {
    pub fn downcast<T: Directory>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }
}

pub trait File: 'static {
    fn size(&self) -> Result<u64, Status>;

    /// Fills `buffer` unless the file ends first, and returns how many bytes it read.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, Status>;

    /// Whether the file can be opened for writing.
    fn is_writable(&self) -> bool {
        false
    }

    /// Writes all of `bytes`. A gap before `offset` reads as zeros.
    fn write_at(&self, _offset: u64, _bytes: &[u8]) -> Result<(), Status> {
        Err(Status::ACCESS_DENIED)
    }

    fn resize(&self, _size: u64) -> Result<(), Status> {
        Err(Status::ACCESS_DENIED)
    }

    /// Returns once earlier changes would survive a power cut.
    fn sync(&self) -> Result<(), Status> {
        Ok(())
    }

    /// The content, in memory of exactly its size. The client gets only the rights that it asked
    /// for, and is refused if the handle lacks one. The default is a copy, which cannot execute.
    fn memory(&self, _is_executable: bool) -> Result<Vmo, Status> {
        copy_to_memory(self)
    }

    /// Called when a client that can write sends `Close`, which then fails with any error.
    fn close(&self) -> Result<(), Status> {
        Ok(())
    }
}

pub(crate) fn copy_to_memory(file: &(impl File + ?Sized)) -> Result<Vmo, Status> {
    const STEP_BYTES: u64 = 256 << 10;
    let size = file.size()?;
    let memory = Vmo::create(size)?;
    let mut buffer = vec![0; size.min(STEP_BYTES) as usize];
    for offset in (0..size).step_by(STEP_BYTES as usize) {
        buffer.truncate((size - offset).min(STEP_BYTES) as usize);
        if file.read_at(offset, &mut buffer)? != buffer.len() {
            return Err(Status::IO);
        }
        memory.write(&buffer, offset)?;
    }
    Ok(memory)
}
