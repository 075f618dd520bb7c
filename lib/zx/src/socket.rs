//! Sockets: bytes without handles, as a stream or as datagrams.

use cerise_abi::{Signals, SocketKind, Status, limits};

use crate::handle::typed_handle;
use crate::{Handle, sys};

typed_handle!(
    /// One end of a socket.
    Socket,
    SOCKET
);

impl Socket {
    pub fn create(kind: SocketKind) -> Result<(Self, Self), Status> {
        let [first, second] = sys::create_socket(kind)?.map(Handle::from_raw);
        Ok((Self(first), Self(second)))
    }

    /// Writes all of up to [`limits::MESSAGE_BYTES`], or nothing. It never blocks, and fails with
    /// `SHOULD_WAIT` if the other end would have more than [`limits::SOCKET_BACKLOG_BYTES`] unread.
    pub fn write(&self, bytes: &[u8]) -> Result<(), Status> {
        sys::write_socket(self.raw(), bytes)
    }

    /// Gives the number of bytes read. What `buffer` cannot hold of a datagram is lost. With nothing
    /// to read, it fails with `SHOULD_WAIT` or `PEER_CLOSED`.
    pub fn read(&self, buffer: &mut [u8]) -> Result<usize, Status> {
        sys::read_socket(self.raw(), buffer)
    }

    /// Writes any number of bytes to a stream, waiting for room.
    pub async fn send(&self, bytes: &[u8]) -> Result<(), Status> {
        for piece in bytes.chunks(limits::MESSAGE_BYTES) {
            self.once_ready(Signals::WRITABLE, || self.write(piece)).await?;
        }
        Ok(())
    }

    /// Waits for something to [`read`](Self::read).
    pub async fn receive(&self, buffer: &mut [u8]) -> Result<usize, Status> {
        self.once_ready(Signals::READABLE, || self.read(buffer)).await
    }
}
