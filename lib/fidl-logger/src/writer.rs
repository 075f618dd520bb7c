//! The writing end of a log's socket.

use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;

use cerise_log::Encoder;
use cerise_zx::{Socket, SocketKind, Status};

use crate::LogSinkProxy;

/// Never waits. It counts the records that find no room, and says so in the next that does.
#[derive(Debug)]
pub struct Writer {
    socket: Socket,
    lost_records: AtomicU64,
}

impl Writer {
    /// Also gives the reading end.
    pub fn create() -> Result<(Self, Socket), Status> {
        let (socket, reader) = Socket::create(SocketKind::Datagram)?;
        Ok((Self { socket, lost_records: AtomicU64::new(0) }, reader))
    }

    pub fn connect(sink: &LogSinkProxy) -> Result<Self, Status> {
        let (writer, reader) = Self::create()?;
        sink.connect_structured(reader)?;
        Ok(writer)
    }

    pub fn write(&self, record: Encoder) {
        let lost_records = self.lost_records.swap(0, Relaxed);
        if self.socket.write(&record.finish(lost_records)).is_err() {
            self.lost_records.fetch_add(lost_records + 1, Relaxed);
        }
    }

    /// Takes over the losses that `earlier` could not report.
    pub fn succeed(&self, earlier: &Self) {
        self.lost_records.fetch_add(earlier.lost_records.swap(0, Relaxed), Relaxed);
    }
}
