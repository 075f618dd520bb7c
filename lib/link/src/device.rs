//! The device's side: one session at a time, each new one ending the last.

use core::task::{Context, Poll};

use cerise_zx::{Channel, Status};
use embedded_io_async::{Read, Write};

use crate::frame::{BootId, Frame, Greeting};
use crate::handles::Role;
use crate::packet::Garbled;
use crate::session::Session;
use crate::stream::{FrameReader, Side, exchange};
use crate::{Error, VERSION, random};

/// Serves hosts until the stream fails. Each is joined to a channel from `open_root`.
pub async fn serve(
    reader: impl Read,
    writer: impl Write,
    open_root: impl FnMut() -> Result<Channel, Status>,
) -> Error {
    let boot = match random() {
        Ok(number) => BootId(number),
        Err(error) => return error,
    };
    // The reset tells a host from before this boot that its session is gone.
    let device = DeviceSide { boot, open_root, session: None, notice: Some(Frame::Reset) };
    exchange(FrameReader::new(reader), writer, device).await
}

struct DeviceSide<F> {
    boot: BootId,
    open_root: F,
    session: Option<(u64, Session)>,
    /// Goes out ahead of the session's frames. Only the latest matters.
    notice: Option<Frame>,
}

impl<F: FnMut() -> Result<Channel, Status>> DeviceSide<F> {
    fn greet(&mut self, Greeting { version, session: number }: Greeting) -> Result<(), Error> {
        // A host repeats its hello until it hears the answer.
        if self.session.as_ref().is_none_or(|(current, _)| *current != number) {
            self.session = None;
            if version == VERSION {
                self.session = Some((number, Session::new(Role::Device, (self.open_root)()?)));
            }
        }
        self.notice =
            Some(Frame::Welcome(Greeting { version: VERSION, session: number }, self.boot));
        Ok(())
    }
}

impl<F: FnMut() -> Result<Channel, Status>> Side for DeviceSide<F> {
    fn receive(&mut self, frame: Result<Frame, Garbled>) -> Result<(), Error> {
        let outcome = match (frame, &mut self.session) {
            (Ok(Frame::Hello(hello)), _) => return self.greet(hello),
            (Ok(frame), Some((_, session))) => session.receive(frame),
            _ => Err(Error::Garbled),
        };
        if let Err(error) = outcome {
            // Debris is what a host that died leaves, and no news.
            if error != Error::Garbled {
                log::warn!("dropped the host's session: {error}");
            }
            self.session = None;
            self.notice = Some(Frame::Reset);
        }
        Ok(())
    }

    fn poll_frame(&mut self, context: &mut Context<'_>) -> Poll<Frame> {
        match (self.notice.take(), &mut self.session) {
            (Some(notice), _) => Poll::Ready(notice),
            (None, Some((_, session))) => session.poll_frame(context),
            (None, None) => Poll::Pending,
        }
    }
}
