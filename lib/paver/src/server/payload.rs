//! A client's `PayloadStream`, as a stream of bytes.

use core::ops::Range;
use core::time::Duration;

use cerise_fidl_paver::fuchsia_paver::{PayloadStreamProxy, ReadInfo, ReadResult};
use cerise_zx::{Rights, Status, Vmo};
use embedded_io::{ErrorKind, ErrorType, Read};

const BUFFER_BYTES: u64 = 256 << 10;
/// The paver serves nobody else while it waits, so a silent client is given up on.
const PATIENCE: Duration = Duration::from_secs(120);

pub(super) struct Payload {
    stream: PayloadStreamProxy,
    buffer: Vmo,
    unread: Range<u64>,
    failure: Option<Status>,
}

impl Payload {
    pub fn register(stream: PayloadStreamProxy) -> Result<Self, Status> {
        let buffer = Vmo::create(BUFFER_BYTES)?;
        wait(stream.register_vmo(buffer.duplicate(Rights::SAME_RIGHTS)?))?.into_result()?;
        Ok(Self { stream, buffer, unread: 0..0, failure: None })
    }

    /// Why a read failed, in the client's own terms.
    pub fn failure(&self) -> Option<Status> {
        self.failure
    }

    fn take(&mut self, bytes: &mut [u8]) -> Result<usize, Status> {
        if self.unread.is_empty() {
            self.unread = match wait(self.stream.read_data())? {
                ReadResult::Info(ReadInfo { offset, size }) => {
                    let end = offset.checked_add(size).filter(|&end| end <= BUFFER_BYTES);
                    offset..end.ok_or(Status::OUT_OF_RANGE)?
                }
                ReadResult::Eof(_) => 0..0,
                ReadResult::Err(status) => return status.into_result().and(Err(Status::IO)),
            };
        }
        let length = (self.unread.end - self.unread.start).min(bytes.len() as u64);
        self.buffer.read(bytes.split_at_mut(length as usize).0, self.unread.start)?;
        self.unread.start += length;
        Ok(length as usize)
    }
}

fn wait<T>(reply: impl Future<Output = Result<T, cerise_fidl::Error>>) -> Result<T, Status> {
    Ok(cerise_zx::block_on(cerise_zx::timeout(PATIENCE, reply))??)
}

impl ErrorType for Payload {
    type Error = ErrorKind;
}

impl Read for Payload {
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize, ErrorKind> {
        self.take(bytes).map_err(|status| {
            self.failure = Some(status);
            ErrorKind::Other
        })
    }
}
