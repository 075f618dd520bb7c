//! Frames into and out of the card's two queues, a batch at a time.

use alloc::rc::Rc;
use alloc::vec::Vec;

use anyhow::ensure;
use cerise_dma::{Device, DmaBuffer, Queue, Transfer};
use cerise_fidl_hardware::cerise_hardware::{MAX_BATCH_FRAMES, MAX_FRAME_BYTES};
use cerise_zx::Status;

const HAS_ADDRESS: u64 = 1 << 5;
pub const FEATURES: u64 = HAS_ADDRESS;

/// Comes before each frame. Without offloads it is all zeroes.
const HEADER_BYTES: usize = 12;
const BUFFER_BYTES: usize = HEADER_BYTES + MAX_FRAME_BYTES as usize;
const RECEIVE_BUFFERS: usize = 256;
const TRANSMIT_BUFFERS: usize = 128;

pub struct Card {
    device: Rc<Device>,
    address: [u8; 6],
    incoming: Queue<RECEIVE_BUFFERS>,
    outgoing: Queue<TRANSMIT_BUFFERS>,
    spare: Vec<DmaBuffer>,
}

impl Card {
    pub fn new(device: Rc<Device>) -> anyhow::Result<Self> {
        ensure!(device.has_feature(HAS_ADDRESS), "the network card has no MAC address");
        let mut card = Self {
            address: device.read_config(0)?,
            incoming: Queue::new(&device, 0)?,
            outgoing: Queue::new(&device, 1)?,
            spare: DmaBuffer::allocate(TRANSMIT_BUFFERS, BUFFER_BYTES)?,
            device,
        };
        let buffers = DmaBuffer::allocate(RECEIVE_BUFFERS, BUFFER_BYTES)?;
        buffers.into_iter().try_for_each(|buffer| card.offer(buffer))?;
        card.device.start();
        card.incoming.notify(&card.device);
        Ok(card)
    }

    pub fn address(&self) -> [u8; 6] {
        self.address
    }

    fn offer(&mut self, buffer: DmaBuffer) -> Result<(), Status> {
        self.incoming.submit(Transfer { buffer, readable_bytes: 0, writable_bytes: BUFFER_BYTES })
    }

    /// `None` if nothing has arrived. Only then is an interrupt asked for.
    pub fn receive(&mut self) -> Result<Option<Vec<Vec<u8>>>, Status> {
        self.incoming.set_interrupts(true);
        let mut frames = Vec::new();
        while frames.len() < MAX_BATCH_FRAMES as usize
            && let Some((buffer, length)) = self.incoming.take_finished()
        {
            frames.extend(buffer.get(HEADER_BYTES..length).map(Vec::from));
            self.offer(buffer)?;
        }
        if frames.is_empty() {
            return Ok(None);
        }
        self.incoming.set_interrupts(false);
        self.incoming.notify(&self.device);
        Ok(Some(frames))
    }

    /// `None` if there is no room for all of them. Only then is an interrupt asked for.
    pub fn transmit(&mut self, frames: &[Vec<u8>]) -> Result<Option<()>, Status> {
        self.outgoing.set_interrupts(self.spare.len() < frames.len());
        self.spare.extend(core::iter::from_fn(|| Some(self.outgoing.take_finished()?.0)));
        let Some(kept) = self.spare.len().checked_sub(frames.len()) else { return Ok(None) };
        self.outgoing.set_interrupts(false);
        for (frame, mut buffer) in frames.iter().zip(self.spare.drain(kept..)) {
            let readable_bytes = HEADER_BYTES + frame.len();
            let body = buffer.get_mut(HEADER_BYTES..readable_bytes).ok_or(Status::OUT_OF_RANGE)?;
            body.copy_from_slice(frame);
            self.outgoing.submit(Transfer { buffer, readable_bytes, writable_bytes: 0 })?;
        }
        self.outgoing.notify(&self.device);
        Ok(Some(()))
    }
}
