//! A virtio queue that owns the buffers in it, and never waits by spinning.

use alloc::vec::Vec;

use cerise_zx::Status;
use virtio_drivers::queue::VirtQueue;
use virtio_drivers::transport::Transport;

use crate::hal::Hal;
use crate::{Device, DmaBuffer};

/// The device reads the start of the buffer, and writes what follows.
pub struct Transfer {
    pub buffer: DmaBuffer,
    pub readable_bytes: usize,
    pub writable_bytes: usize,
}

impl Transfer {
    /// Lends the two parts as lists, because the queue takes no empty buffer.
    fn with_parts<T>(
        &mut self,
        use_parts: impl for<'a> FnOnce(&'a [&'a [u8]], &'a mut [&'a mut [u8]]) -> Option<T>,
    ) -> Option<T> {
        let (readable, rest) = self.buffer.split_at_mut_checked(self.readable_bytes)?;
        let (readable, mut writable) = ([&*readable], [rest.get_mut(..self.writable_bytes)?]);
        use_parts(
            readable.get(..self.readable_bytes.min(1))?,
            writable.get_mut(..self.writable_bytes.min(1))?,
        )
    }
}

/// `SIZE` counts descriptors: a transfer takes one for each direction that it uses.
pub struct Queue<const SIZE: usize> {
    ring: VirtQueue<Hal, SIZE>,
    index: u16,
    /// By the token that the ring gave.
    in_flight: Vec<Option<Transfer>>,
}

impl<const SIZE: usize> Queue<SIZE> {
    pub fn new(device: &Device, index: u16) -> Result<Self, virtio_drivers::Error> {
        let ring = VirtQueue::new(&mut *device.transport(), index, false, false)?;
        Ok(Self { ring, index, in_flight: (0..SIZE).map(|_| None).collect() })
    }

    /// The device may not look until [`notify`](Self::notify).
    pub fn submit(&mut self, mut transfer: Transfer) -> Result<(), Status> {
        // SAFETY: the buffer is static, and stays untouched in `in_flight` until it is popped.
        let token = transfer.with_parts(|read, write| unsafe { self.ring.add(read, write) }.ok());
        let slot = token.and_then(|token| self.in_flight.get_mut(usize::from(token)));
        *slot.ok_or(Status::NO_RESOURCES)? = Some(transfer);
        Ok(())
    }

    pub fn notify(&self, device: &Device) {
        // The device's wish not to be told must be read after the new entries are visible.
        core::sync::atomic::fence(core::sync::atomic::Ordering::SeqCst);
        if self.ring.should_notify() {
            device.transport().notify(self.index);
        }
    }

    /// Whether a finished transfer raises an interrupt. It does at first.
    pub fn set_interrupts(&mut self, are_wanted: bool) {
        self.ring.set_dev_notify(are_wanted);
        core::sync::atomic::fence(core::sync::atomic::Ordering::SeqCst);
    }

    /// The next buffer that the device has done with, and how many bytes it says it wrote.
    pub fn take_finished(&mut self) -> Option<(DmaBuffer, usize)> {
        let token = self.ring.peek_used()?;
        let mut transfer = self.in_flight.get_mut(usize::from(token))?.take()?;
        // SAFETY: these are the very parts that were added under this token.
        let written = transfer
            .with_parts(|read, write| unsafe { self.ring.pop_used(token, read, write) }.ok())?;
        Some((transfer.buffer, transfer.writable_bytes.min(written as usize)))
    }
}
