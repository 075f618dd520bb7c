//! A connection to a file.

use alloc::rc::Rc;
use alloc::vec;
use alloc::vec::Vec;

use cerise_fidl::{Error, ServerEnd};
use cerise_fidl_io::{
    FileInfo, FileMarker, FileRequest as Request, Flags, MAX_TRANSFER_SIZE, Representation,
    SeekOrigin, VmoFlags,
};
use cerise_zx::{Channel, Rights, Status, Vmo};

use super::{for_clone, require, send_attributes, spawn};
use crate::node::copy_to_memory;
use crate::{File, Node, Server};

struct Connection {
    file: Rc<dyn File>,
    flags: Flags,
    position: u64,
}

pub(crate) fn start(server: &Server, file: Rc<dyn File>, mut flags: Flags, channel: Channel) {
    if flags.contains(Flags::PERM_INHERIT_WRITE) && file.is_writable() {
        flags |= Flags::PERM_WRITE_BYTES;
    }
    if flags.contains(Flags::PERM_INHERIT_EXECUTE) {
        flags |= Flags::PERM_EXECUTE;
    }
    spawn(server, Connection { file, flags, position: 0 }.run(server.clone(), channel));
}

impl Connection {
    async fn run(mut self, server: Server, channel: Channel) -> Result<(), Error> {
        let mut stream = ServerEnd::<FileMarker>::new(channel).into_stream();
        if self.flags.contains(Flags::FLAG_SEND_REPRESENTATION) {
            let info = FileInfo { is_append: Some(self.flags.contains(Flags::FILE_APPEND)) };
            stream.control_handle().send_on_representation(Representation::File(info))?;
        }
        while let Some(request) = stream.next().await {
            let (file, flags) = (self.file.clone(), self.flags);
            match request? {
                Request::Clone { request, .. } => {
                    start(&server, file, for_clone(flags), request.into_channel())
                }
                Request::Close { responder } => {
                    let can_write = flags.contains(Flags::PERM_WRITE_BYTES);
                    return responder.send(if can_write { file.close() } else { Ok(()) });
                }
                Request::Query { responder } => {
                    responder.send(FileMarker::PROTOCOL_NAME.as_bytes())?
                }
                Request::GetAttributes { query, responder } => {
                    send_attributes!(responder, &Node::File(file), flags, query)?
                }
                Request::Sync { responder } => responder.send(file.sync())?,
                Request::Read { count, responder } => responder.send(borrow(&self.read(count)))?,
                Request::ReadAt { count, offset, responder } => {
                    responder.send(borrow(&self.read_at(offset, count)))?
                }
                Request::Write { data, responder } => responder.send(self.write(&data))?,
                Request::WriteAt { data, offset, responder } => {
                    responder.send(self.write_at(offset, &data))?
                }
                Request::Seek { origin, offset, responder } => {
                    responder.send(self.seek(origin, offset))?
                }
                Request::Resize { length, responder } => {
                    responder.send(
                        require(flags, Flags::PERM_WRITE_BYTES).and_then(|()| file.resize(length)),
                    )?;
                }
                Request::GetBackingMemory { flags, responder } => {
                    responder.send(self.memory(flags))?
                }
                Request::Unrecognized { .. } => {}
            }
        }
        Ok(())
    }

    fn read(&mut self, count: u64) -> Result<Vec<u8>, Status> {
        self.read_at(self.position, count).inspect(|bytes| self.position += bytes.len() as u64)
    }

    fn read_at(&self, offset: u64, count: u64) -> Result<Vec<u8>, Status> {
        require(self.flags, Flags::PERM_READ_BYTES)?;
        if count > MAX_TRANSFER_SIZE {
            return Err(Status::OUT_OF_RANGE);
        }
        let mut bytes = vec![0; count.min(self.file.size()?.saturating_sub(offset)) as usize];
        if !bytes.is_empty() {
            let length = self.file.read_at(offset, &mut bytes)?;
            bytes.truncate(length);
        }
        Ok(bytes)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<u64, Status> {
        let offset =
            if self.flags.contains(Flags::FILE_APPEND) { self.file.size()? } else { self.position };
        self.write_at(offset, bytes).inspect(|count| self.position = offset + count)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<u64, Status> {
        require(self.flags, Flags::PERM_WRITE_BYTES)?;
        let count = bytes.len() as u64;
        offset.checked_add(count).ok_or(Status::OUT_OF_RANGE)?;
        if count > 0 {
            self.file.write_at(offset, bytes)?;
        }
        Ok(count)
    }

    fn seek(&mut self, origin: SeekOrigin, offset: i64) -> Result<u64, Status> {
        let base = match origin {
            SeekOrigin::Start => 0,
            SeekOrigin::Current => self.position,
            SeekOrigin::End => self.file.size()?,
        };
        self.position = base.checked_add_signed(offset).ok_or(Status::OUT_OF_RANGE)?;
        Ok(self.position)
    }

    fn memory(&self, asked: VmoFlags) -> Result<Vmo, Status> {
        let (writes, executes) =
            (asked.contains(VmoFlags::WRITE), asked.contains(VmoFlags::EXECUTE));
        if asked.contains(VmoFlags::PRIVATE_CLONE | VmoFlags::SHARED_BUFFER) || (writes && executes)
        {
            return Err(Status::INVALID_ARGS);
        }
        require(self.flags, Flags::PERM_READ_BYTES)?;
        require(self.flags, if executes { Flags::PERM_EXECUTE } else { Flags::empty() })?;
        let shares_changes = asked.contains(VmoFlags::SHARED_BUFFER) && self.file.is_writable();
        if shares_changes || (writes && !asked.contains(VmoFlags::PRIVATE_CLONE)) {
            return Err(Status::NOT_SUPPORTED);
        }
        let memory = if writes { copy_to_memory(&*self.file) } else { self.file.memory(executes) }?;

        let held = Rights::from_bits_retain(memory.info()?.rights);
        let mut rights = held & (Rights::BASIC | Rights::MAP | Rights::GET_PROPERTY);
        rights.set(Rights::READ, asked.contains(VmoFlags::READ));
        rights.set(Rights::WRITE, writes);
        rights.set(Rights::EXECUTE, executes);
        if held.contains(rights) { memory.replace(rights) } else { Err(Status::ACCESS_DENIED) }
    }
}

fn borrow(outcome: &Result<Vec<u8>, Status>) -> Result<&[u8], Status> {
    outcome.as_deref().map_err(|&status| status)
}
