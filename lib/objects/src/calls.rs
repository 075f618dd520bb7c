//! The system calls that need nothing but a handle table, with their checks of rights.

use alloc::sync::Arc;
use alloc::vec::Vec;

use cerise_abi::{HandleInfo, ObjectType, RawHandle, Rights, Signals, SocketKind, Status};

use crate::event::{Event, EventPair};
use crate::port::Watch;
use crate::{Channel, Handle, HandleTable, Header, Message, Port, Socket};

impl HandleTable {
    pub fn close(&mut self, value: RawHandle) -> Result<(), Status> {
        if value == RawHandle::INVALID { Ok(()) } else { self.remove(value).map(drop) }
    }

    pub fn duplicate(&mut self, value: RawHandle, rights: Rights) -> Result<RawHandle, Status> {
        let handle = self.get(value)?;
        handle.any_object(Rights::DUPLICATE)?;
        let copy = handle.narrowed(rights)?;
        self.insert(copy)
    }

    pub fn replace(&mut self, value: RawHandle, rights: Rights) -> Result<RawHandle, Status> {
        let replacement = self.remove(value)?.narrowed(rights)?;
        self.insert(replacement)
    }

    pub fn signal(&self, value: RawHandle, clear: Signals, set: Signals) -> Result<(), Status> {
        signal_by_hand(self.get(value)?.any_object(Rights::SIGNAL)?.header(), clear, set)
    }

    pub fn signal_peer(
        &self,
        value: RawHandle,
        clear: Signals,
        set: Signals,
    ) -> Result<(), Status> {
        let peer = self.get(value)?.any_object(Rights::SIGNAL_PEER)?.peer()?;
        signal_by_hand(peer.header(), clear, set)
    }

    pub fn wait_async(
        &mut self,
        value: RawHandle,
        port: RawHandle,
        key: u64,
        signals: Signals,
    ) -> Result<(), Status> {
        let port = self.object(port, Rights::WRITE)?;
        let object = self.get(value)?.any_object(Rights::WAIT)?.clone();
        let identity = Arc::downgrade(self.identity(value)?);
        object.header().add_watch(Watch::new(&port, key, signals, identity, self.account())?)
    }

    pub fn create_port(&mut self) -> Result<RawHandle, Status> {
        self.adopt(Port::new(self.account())?)
    }

    pub fn queue_packet(&self, port: RawHandle, key: u64) -> Result<(), Status> {
        self.object::<Port>(port, Rights::WRITE)?.queue_user_packet(key, self.account())
    }

    /// Ends a wait and discards its packet. The packet goes even if the handle already has.
    pub fn cancel_wait(&self, port: RawHandle, value: RawHandle, key: u64) -> Result<(), Status> {
        let port = self.object::<Port>(port, Rights::WRITE)?;
        port.discard_packets(key);
        self.get(value)?.header().remove_watches(|watch| watch.is_for(&port, key));
        Ok(())
    }

    pub fn create_event(&mut self) -> Result<RawHandle, Status> {
        self.adopt(Event::new(self.account())?)
    }

    pub fn create_event_pair(&mut self) -> Result<[RawHandle; 2], Status> {
        self.adopt_pair(EventPair::new(self.account())?)
    }

    pub fn create_channel(&mut self) -> Result<[RawHandle; 2], Status> {
        self.adopt_pair(Channel::new(self.account())?)
    }

    pub fn create_socket(&mut self, kind: SocketKind) -> Result<[RawHandle; 2], Status> {
        self.adopt_pair(Socket::new(kind, self.account())?)
    }

    /// The attached handles leave the table whatever happens, also when `bytes` is an error.
    pub fn write_channel(
        &mut self,
        channel: RawHandle,
        bytes: Result<Vec<u8>, Status>,
        attached: &[RawHandle],
    ) -> Result<(), Status> {
        let channel = self.object::<Channel>(channel, Rights::WRITE);
        let taken: Vec<_> = attached.iter().map(|&value| self.take_to_transfer(value)).collect();
        let channel = channel?;
        let handles = taken.into_iter().collect::<Result<_, _>>()?;
        channel.write(Message { bytes: bytes?, handles })
    }

    /// Removes a handle that is to go to another process.
    pub fn take_to_transfer(&mut self, value: RawHandle) -> Result<Handle, Status> {
        let handle = self.remove(value)?;
        handle.any_object(Rights::TRANSFER)?;
        Ok(handle)
    }

    /// Takes the next message. It stays queued if the table has no room for its handles.
    pub fn read_channel(
        &mut self,
        channel: RawHandle,
    ) -> Result<(Vec<u8>, Vec<HandleInfo>), Status> {
        let channel = self.object::<Channel>(channel, Rights::READ)?;
        self.ensure_room(channel.peek()?.1)?;
        let Message { bytes, handles } = channel.read()?;
        let receive = |handle: Handle| {
            let (object_type, rights) = (handle.header().object_type(), handle.rights().bits());
            Ok(HandleInfo { handle: self.insert(handle)?, object_type, rights })
        };
        Ok((bytes, handles.into_iter().map(receive).collect::<Result<_, Status>>()?))
    }
}

fn signal_by_hand(header: &Header, clear: Signals, set: Signals) -> Result<(), Status> {
    let allowed = match header.object_type() {
        ObjectType::EVENT | ObjectType::EVENTPAIR => Signals::USER_ALL | Signals::SIGNALED,
        _ => Signals::USER_ALL,
    };
    if !allowed.contains(clear | set) {
        return Err(Status::INVALID_ARGS);
    }
    header.update_signals(clear, set);
    Ok(())
}
