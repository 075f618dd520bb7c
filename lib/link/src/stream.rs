//! Reads and writes frames on a byte stream, both at once so that neither can hold up the other.

use alloc::vec;
use alloc::vec::Vec;
use core::convert::Infallible;
use core::future::poll_fn;
use core::ops::Range;
use core::pin::pin;
use core::task::{Context, Poll};

use embedded_io_async::{Read, Write};
use futures::future::select;

use crate::Error;
use crate::frame::Frame;
use crate::packet::{Garbled, Unpacker, pack};

const READ_BYTES: usize = 16 * 1024;

/// One end's part in the exchange.
pub(crate) trait Side {
    fn receive(&mut self, frame: Result<Frame, Garbled>) -> Result<(), Error>;

    /// Polled after every [`Side::receive`], which therefore need wake nothing.
    fn poll_frame(&mut self, context: &mut Context<'_>) -> Poll<Frame>;
}

pub(crate) struct FrameReader<R> {
    stream: R,
    buffer: Vec<u8>,
    unread: Range<usize>,
    unpacker: Unpacker,
}

impl<R: Read> FrameReader<R> {
    pub fn new(stream: R) -> Self {
        Self { stream, buffer: vec![0; READ_BYTES], unread: 0..0, unpacker: Unpacker::default() }
    }

    pub async fn next(&mut self) -> Result<Result<Frame, Garbled>, Error> {
        loop {
            let mut unread = self.buffer.get(self.unread.clone()).unwrap_or_default();
            let found = self.unpacker.next(&mut unread);
            self.unread.start = self.unread.end - unread.len();
            if let Some(found) = found {
                return Ok(found);
            }
            match self.stream.read(&mut self.buffer).await {
                Ok(0) | Err(_) => return Err(Error::StreamEnded),
                Ok(count) => self.unread = 0..count,
            }
        }
    }
}

pub(crate) async fn write_frame(stream: &mut impl Write, frame: &Frame) -> Result<(), Error> {
    stream.write_all(&pack(frame)).await.map_err(|_| Error::StreamEnded)?;
    stream.flush().await.map_err(|_| Error::StreamEnded)
}

pub(crate) async fn exchange(
    mut reader: FrameReader<impl Read>,
    mut writer: impl Write,
    side: impl Side,
) -> Error {
    let side = core::cell::RefCell::new(side);
    let reading = async {
        loop {
            let frame = reader.next().await?;
            side.borrow_mut().receive(frame)?;
        }
    };
    let writing = async {
        loop {
            let frame = poll_fn(|context| side.borrow_mut().poll_frame(context)).await;
            write_frame(&mut writer, &frame).await?;
        }
    };
    // `select` polls in this order, as `Side` promises.
    let Err::<Infallible, _>(ending) = select(pin!(reading), pin!(writing)).await.factor_first().0;
    ending
}
