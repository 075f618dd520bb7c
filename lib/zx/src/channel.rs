//! Channels: whole messages with handles, in order.

use alloc::vec::Vec;

use cerise_abi::{ObjectType, Rights, Signals, Status, limits};

use crate::handle::typed_handle;
use crate::{Handle, sys};

typed_handle!(
    /// One end of a channel.
    Channel,
    CHANNEL
);

#[derive(Debug, Default)]
pub struct Message {
    pub bytes: Vec<u8>,
    pub handles: Vec<ReceivedHandle>,
}

/// A handle from a message, with what the kernel says of it.
#[derive(Debug)]
pub struct ReceivedHandle {
    pub handle: Handle,
    pub object_type: ObjectType,
    pub rights: Rights,
}

impl Channel {
    pub fn create() -> Result<(Self, Self), Status> {
        let [first, second] = sys::create_channel()?.map(Handle::from_raw);
        Ok((Self(first), Self(second)))
    }

    /// Never blocks. Fails with `NO_RESOURCES` once the other end has
    /// [`limits::CHANNEL_BACKLOG_BYTES`] unread.
    pub fn write(&self, bytes: &[u8], handles: Vec<Handle>) -> Result<(), Status> {
        if handles.len() > limits::MESSAGE_HANDLES {
            return Err(Status::OUT_OF_RANGE);
        }
        let handles: Vec<_> = handles.into_iter().map(Handle::into_raw).collect();
        sys::write_channel(self.raw(), bytes, &handles)
    }

    /// Takes the next message. Without one, it fails with `SHOULD_WAIT` or `PEER_CLOSED`.
    pub fn read(&self) -> Result<Message, Status> {
        let (bytes, infos) = sys::read_channel(self.raw())?;
        let handles = infos.into_iter().map(|info| ReceivedHandle {
            handle: Handle::from_raw(info.handle),
            object_type: info.object_type,
            rights: Rights::from_bits_retain(info.rights),
        });
        Ok(Message { bytes, handles: handles.collect() })
    }

    /// Waits for the next message.
    pub async fn receive(&self) -> Result<Message, Status> {
        self.once_ready(Signals::READABLE, || self.read()).await
    }
}
