//! Ports, on which the executor is built.

use cerise_abi::{Instant, Packet, RawHandle, Signals, Status};

use crate::handle::typed_handle;
use crate::{Handle, sys};

typed_handle!(
    /// A queue of packets, through which one thread waits for many objects.
    Port,
    PORT
);

impl Port {
    pub fn create() -> Result<Self, Status> {
        sys::create_port().map(Handle::from_raw).map(Self)
    }

    /// Asks for one packet with `key` once the object has one of `signals`.
    pub fn watch(&self, handle: RawHandle, key: u64, signals: Signals) -> Result<(), Status> {
        sys::wait_async(handle, self.raw(), key, signals)
    }

    /// Ends a [`watch`](Self::watch), and discards its packet if that is queued.
    pub fn cancel(&self, handle: RawHandle, key: u64) -> Result<(), Status> {
        sys::cancel_wait(self.raw(), handle, key)
    }

    pub fn queue(&self, key: u64) -> Result<(), Status> {
        sys::queue_packet(self.raw(), key)
    }

    /// Blocks the thread until there is a packet.
    pub fn next_packet(&self, deadline: Instant) -> Result<Packet, Status> {
        sys::next_packet(self.raw(), deadline)
    }
}
