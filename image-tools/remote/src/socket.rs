//! The link's socket as asynchronous halves.

use std::io::{self, Read as _, Write as _};
use std::os::unix::net::UnixStream;
use std::thread;
use std::time::Duration;

use embedded_io_async::{ErrorKind, ErrorType, Read, Write};
use futures::channel::mpsc;
use futures::{SinkExt, StreamExt};

const PIECE_BYTES: usize = 64 * 1024;
const MAX_QUEUED_PIECES: usize = 64;
/// The link's window fits the socket, so a write blocks only if something is badly wrong.
const WRITE_LIMIT: Duration = Duration::from_secs(10);

pub(crate) struct Reader {
    pieces: mpsc::Receiver<Vec<u8>>,
    current: io::Cursor<Vec<u8>>,
}

pub(crate) struct Writer(UnixStream);

/// Starts a thread that reads until the socket is shut down.
pub(crate) fn split(socket: &UnixStream) -> io::Result<(Reader, Writer)> {
    socket.set_write_timeout(Some(WRITE_LIMIT))?;
    let (mut sender, pieces) = mpsc::channel(MAX_QUEUED_PIECES);
    let mut incoming = socket.try_clone()?;
    thread::Builder::new().spawn(move || {
        let mut buffer = vec![0; PIECE_BYTES];
        while let Ok(count @ 1..) = incoming.read(&mut buffer) {
            let piece = buffer.get(..count).unwrap_or_default().to_vec();
            if cerise_zx::block_on(sender.send(piece)).is_err() {
                break;
            }
        }
    })?;
    Ok((Reader { pieces, current: io::Cursor::default() }, Writer(socket.try_clone()?)))
}

impl ErrorType for Reader {
    type Error = ErrorKind;
}

impl Read for Reader {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            self.current = io::Cursor::new(self.pieces.next().await.unwrap_or_default());
        }
        self.current.read(buffer).map_err(|_| ErrorKind::Other)
    }
}

impl ErrorType for Writer {
    type Error = ErrorKind;
}

impl Write for Writer {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        self.0.write_all(bytes).map(|()| bytes.len()).map_err(|_| ErrorKind::BrokenPipe)
    }

    async fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}
