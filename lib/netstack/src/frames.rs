//! The queues that `smoltcp` takes for a network device, so that frames cross to the driver in
//! batches.

use alloc::collections::VecDeque;
use alloc::vec;
use alloc::vec::Vec;

use smoltcp::phy::{Device, DeviceCapabilities, Medium, RxToken, TxToken};
use smoltcp::time::Instant;

/// An Ethernet header and a payload of 1,500 bytes.
const MAX_FRAME_BYTES: usize = 1514;

/// From the destination address to the end of the payload.
pub type Frame = Vec<u8>;

#[derive(Default)]
pub(crate) struct Frames {
    pub(crate) received: VecDeque<Frame>,
    /// Needs no limit: a poll adds at most the sockets' send buffers and a reply to each frame.
    pub(crate) to_send: Vec<Frame>,
}

pub(crate) struct Received(Frame);

pub(crate) struct Sender<'a>(&'a mut Vec<Frame>);

impl Device for Frames {
    type RxToken<'a> = Received;
    type TxToken<'a> = Sender<'a>;

    fn receive(&mut self, _: Instant) -> Option<(Received, Sender<'_>)> {
        Some((Received(self.received.pop_front()?), Sender(&mut self.to_send)))
    }

    fn transmit(&mut self, _: Instant) -> Option<Sender<'_>> {
        Some(Sender(&mut self.to_send))
    }

    fn capabilities(&self) -> DeviceCapabilities {
        let mut capabilities = DeviceCapabilities::default();
        capabilities.medium = Medium::Ethernet;
        capabilities.max_transmission_unit = MAX_FRAME_BYTES;
        capabilities
    }
}

impl RxToken for Received {
    fn consume<R, F: FnOnce(&[u8]) -> R>(self, read: F) -> R {
        read(&self.0)
    }
}

impl TxToken for Sender<'_> {
    fn consume<R, F: FnOnce(&mut [u8]) -> R>(self, length: usize, write: F) -> R {
        let mut frame = vec![0; length];
        let result = write(&mut frame);
        self.0.push(frame);
        result
    }
}
