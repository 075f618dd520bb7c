//! Directories and files, as a client sees them through a channel.
#![cfg(test)]

mod directories;
mod files;
mod rights;

use std::rc::Rc;
use std::time::Duration;

use cerise_fidl_io::{DirectoryProxy, NodeEvent, NodeProxy};
use cerise_vfs::{Directory, Flags, MemoryDirectory, client};
use cerise_zx::{Channel, Status};

fn run<T>(test: impl Future<Output = T>) -> T {
    cerise_zx::block_on(cerise_zx::timeout(Duration::from_secs(30), test)).expect("the test hung")
}

fn connect(directory: Rc<dyn Directory>, rights: Flags) -> DirectoryProxy {
    let (client, server) = Channel::create().unwrap();
    cerise_vfs::serve(directory, rights, server);
    DirectoryProxy::new(client)
}

/// A writable tree that holds `folder/file`.
async fn scratch() -> DirectoryProxy {
    let root = connect(MemoryDirectory::new(1 << 20), Flags::READ_WRITE);
    client::create_directory(&root, "folder").await.unwrap();
    client::write_file(&root, "folder/file", b"content").await.unwrap();
    root
}

async fn read(directory: &DirectoryProxy, path: &str) -> Result<Vec<u8>, Status> {
    client::read_file(directory, path, usize::MAX).await
}

/// The server's verdict on an `Open`, without the checks that `client` makes first.
async fn try_open(directory: &DirectoryProxy, path: &str, flags: Flags) -> Result<(), Status> {
    let (client, server) = Channel::create().unwrap();
    directory.open(path, flags | Flags::FLAG_SEND_REPRESENTATION, &Default::default(), server)?;
    let event = NodeProxy::new(client).take_event_stream().next().await.unwrap()?;
    assert!(matches!(event, NodeEvent::OnRepresentation { .. }));
    Ok(())
}
