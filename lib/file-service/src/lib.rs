//! Presents a file store as a `cerise-vfs` directory.
//!
//! A `Sync`, a rename, an unlink or the `Close` of a writable file commits every change so far.
//! Otherwise a change is committed after a second.
#![no_std]

extern crate alloc;

mod nodes;
mod shared;

use alloc::rc::Rc;

use cerise_block::GrowableDevice;
use cerise_file_store::{DirectoryId, FileStore};

pub fn root_directory<D: GrowableDevice + 'static>(
    store: FileStore<D>,
) -> Rc<dyn cerise_vfs::Directory> {
    Rc::new(nodes::Directory { shared: shared::Shared::new(store), id: DirectoryId::ROOT })
}
