//! Joins the link to `cerise.hardware.HostLink` below, and to the namespace's `/svc` above.
#![no_std]

extern crate alloc;

use alloc::collections::VecDeque;

use cerise_component::Namespace;
use cerise_fidl_hardware::cerise_hardware::{HostLinkMarker, HostLinkProxy, MAX_STREAM_BYTES};
use cerise_link::Error;
use cerise_vfs::{Flags, Node, PseudoDirectory};
use cerise_zx::{Channel, Status};
use embedded_io_async::{ErrorKind, ErrorType, Read, Write};

/// Serves hosts for as long as the driver does.
pub async fn serve(namespace: Namespace) -> Error {
    let driver = match namespace.connect::<HostLinkMarker>() {
        Ok(driver) => driver,
        Err(status) => return status.into(),
    };
    let reader = Reader { driver: driver.clone(), unread: VecDeque::new() };
    cerise_link::serve(reader, Writer(driver), || open_root(namespace.clone())).await
}

/// A directory whose `svc` is the namespace's.
fn open_root(namespace: Namespace) -> Result<Channel, Status> {
    let connect = move |name: &str, _, channel| {
        // A failure closes the channel, which is how the host learns of it.
        let _ = namespace.connect_channel(name, channel);
    };
    let root = PseudoDirectory::new();
    root.insert("svc", Node::forward(connect))?;
    let (client, server) = Channel::create()?;
    cerise_vfs::serve(root, Flags::READ, server);
    Ok(client)
}

struct Reader {
    driver: HostLinkProxy,
    unread: VecDeque<u8>,
}

struct Writer(HostLinkProxy);

impl ErrorType for Reader {
    type Error = ErrorKind;
}

impl Read for Reader {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        if self.unread.is_empty() {
            self.unread = or_broken(self.driver.read().await)?.into();
        }
        let count = buffer.len().min(self.unread.len());
        buffer.iter_mut().zip(self.unread.drain(..count)).for_each(|(to, byte)| *to = byte);
        Ok(count)
    }
}

impl ErrorType for Writer {
    type Error = ErrorKind;
}

impl Write for Writer {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let piece = bytes.chunks(MAX_STREAM_BYTES as usize).next().unwrap_or_default();
        or_broken(self.0.write(piece).await).map(|()| piece.len())
    }

    async fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}

fn or_broken<T>(reply: Result<Result<T, Status>, cerise_fidl::Error>) -> Result<T, ErrorKind> {
    reply.ok().and_then(Result::ok).ok_or(ErrorKind::BrokenPipe)
}
