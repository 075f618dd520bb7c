//! The host's side: one session, with one boot of the device.

use core::task::{Context, Poll};
use core::time::Duration;

use cerise_zx::{Channel, timeout};
use embedded_io_async::{Read, Write};

use crate::frame::{BootId, Frame, Greeting};
use crate::handles::Role;
use crate::packet::Garbled;
use crate::session::Session;
use crate::stream::{FrameReader, Side, exchange, write_frame};
use crate::{Error, VERSION, random};

/// Doubled each time, so that hellos do not pile up in front of a device that is down.
const FIRST_REPEAT: Duration = Duration::from_millis(500);

/// A session that the device has accepted.
pub struct Link<R, W> {
    reader: FrameReader<R>,
    writer: W,
    boot: BootId,
}

impl<R: Read, W: Write> Link<R, W> {
    /// Waits for the device, however long it takes. A cancelled read must lose no bytes.
    pub async fn connect(reader: R, mut writer: W) -> Result<Self, Error> {
        let mut reader = FrameReader::new(reader);
        let hello = Greeting { version: VERSION, session: random()? };
        let mut patience = FIRST_REPEAT;
        loop {
            write_frame(&mut writer, &Frame::Hello(hello)).await?;
            match timeout(patience, answer_to(hello, &mut reader)).await {
                Ok(Ok(Some(boot))) => return Ok(Self { reader, writer, boot }),
                Ok(Ok(None)) => {}
                Ok(Err(error)) => return Err(error),
                Err(_) => patience = patience.saturating_mul(2),
            }
        }
    }

    pub fn boot(&self) -> BootId {
        self.boot
    }

    /// Joins the peer of `root` to the device's root. Every carried handle closes with this future.
    pub async fn carry(self, root: Channel) -> Error {
        let side = HostSide { boot: self.boot, session: Session::new(Role::Host, root) };
        exchange(self.reader, self.writer, side).await
    }
}

/// `None` if the device has just started, and so may have missed the hello.
async fn answer_to(
    hello: Greeting,
    reader: &mut FrameReader<impl Read>,
) -> Result<Option<BootId>, Error> {
    loop {
        match reader.next().await? {
            Ok(Frame::Welcome(welcome, boot)) if welcome == hello => return Ok(Some(boot)),
            Ok(Frame::Welcome(welcome, _)) if welcome.session == hello.session => {
                return Err(Error::OtherVersion(welcome.version));
            }
            Ok(Frame::Reset) => return Ok(None),
            _meant_for_an_earlier_host => {}
        }
    }
}

struct HostSide {
    boot: BootId,
    session: Session,
}

impl Side for HostSide {
    fn receive(&mut self, frame: Result<Frame, Garbled>) -> Result<(), Error> {
        match frame.map_err(|Garbled| Error::Garbled)? {
            Frame::Welcome(_, boot) if boot == self.boot => Ok(()),
            Frame::Welcome(..) | Frame::Reset => Err(Error::Restarted),
            frame => self.session.receive(frame),
        }
    }

    fn poll_frame(&mut self, context: &mut Context<'_>) -> Poll<Frame> {
        self.session.poll_frame(context)
    }
}
