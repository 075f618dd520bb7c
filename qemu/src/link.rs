//! Takes turns on the host link, whose socket serves one command at a time.
//!
//! The holder locks one file, and the next in line locks another while it waits. A long command
//! sees that second lock and gives way; having to take it too, it cannot overtake on its way back.

use std::fs::{File, TryLockError};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use crate::emulator::files;
use crate::error::IoContext;
use crate::{Emulator, Error, socket, wait};

/// The sole use of an emulator's host link, until this is dropped.
#[derive(Debug)]
pub struct LinkTurn {
    stream: UnixStream,
    queue: File,
    _turn: File,
}

impl Emulator {
    /// Waits up to `limit` for other commands to give way, then connects to the host link.
    pub fn take_link(&self, limit: Duration) -> Result<LinkTurn, Error> {
        let start = Instant::now();
        let acquire = |file_name| {
            let path = self.folder().join(file_name);
            let file = File::create(&path).while_trying("create", &path)?;
            let locked =
                wait::poll(limit.saturating_sub(start.elapsed()), || match file.try_lock() {
                    Ok(()) => Ok(Some(())),
                    Err(TryLockError::WouldBlock) => Ok(None),
                    Err(TryLockError::Error(error)) => Err(error).while_trying("lock", &path),
                })?;
            locked.map(|()| file).ok_or(Error::LinkBusy { name: self.name().clone(), limit })
        };
        let queue = acquire(files::LINK_QUEUE_LOCK)?;
        let turn = acquire(files::LINK_TURN_LOCK)?;
        queue.unlock().while_trying("unlock a file in", self.folder())?;

        match socket::connect(self.folder(), files::LINK_SOCKET) {
            Ok(stream) => Ok(LinkTurn { stream, queue, _turn: turn }),
            Err(_) if !self.is_running() => Err(Error::NotRunning(self.name().clone())),
            Err(error) => Err(error).while_trying("connect to the link in", self.folder()),
        }
    }
}

impl LinkTurn {
    /// The bytes to and from the guest's virtio console. Clones of it end with the turn.
    pub fn stream(&self) -> &UnixStream {
        &self.stream
    }

    /// Whether another command is waiting for its turn.
    pub fn is_wanted(&self) -> bool {
        let is_free = self.queue.try_lock().is_ok();
        let _ = self.queue.unlock();
        !is_free
    }
}

impl Drop for LinkTurn {
    fn drop(&mut self) {
        let _ = self.stream.shutdown(Shutdown::Both);
    }
}
