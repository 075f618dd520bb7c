//! Calls on handles, signals, channels, sockets and ports.

use alloc::sync::Arc;
use alloc::vec::Vec;

use cerise_abi::{HandleInfo, Packet, RawHandle, Rights, SocketKind, Status, limits};
use cerise_objects::{Channel, Port, Socket};
use zerocopy::IntoBytes;

use super::{Arguments, Outcome, Stop, done, handle, handles, value, wait_for};
use crate::task::Holdings;

pub fn duplicate(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    handle(held.handles.duplicate(arguments.handle()?, arguments.rights()))
}

pub fn replace(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    handle(held.handles.replace(arguments.handle()?, arguments.rights()))
}

pub fn info(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let (out, info) = (arguments.buffer()?, held.handles.get(arguments.handle()?)?.info());
    done(held.memory.write(out, info.as_bytes()))
}

pub fn signal(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    done(held.handles.signal(arguments.handle()?, arguments.signals()?, arguments.signals()?))
}

pub fn signal_peer(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    done(held.handles.signal_peer(arguments.handle()?, arguments.signals()?, arguments.signals()?))
}

pub fn wait(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let object = held.handles.get(arguments.handle()?)?.any_object(Rights::WAIT)?;
    let observed = object.header().signals();
    if observed.intersects(arguments.signals()?) {
        return value(observed.bits().into());
    }
    wait_for(object.clone(), arguments.deadline())
}

pub fn wait_async(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let (object, port, key) = (arguments.handle()?, arguments.handle()?, arguments.word());
    done(held.handles.wait_async(object, port, key, arguments.signals()?))
}

pub fn cancel_wait(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    done(held.handles.cancel_wait(arguments.handle()?, arguments.handle()?, arguments.word()))
}

pub fn next_packet(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let out = arguments.buffer()?.prefix(size_of::<Packet>())?;
    let port: Arc<Port> = arguments.object(held, Rights::READ)?;
    held.memory.prepare_write(out)?;
    match port.take_packet() {
        Some(packet) => done(held.memory.write(out, packet.as_bytes())),
        None => wait_for(port, arguments.deadline()),
    }
}

pub fn write_channel(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let (channel, bytes) = (arguments.handle()?, arguments.buffer());
    let attached = arguments.buffer()?.at_most(limits::MESSAGE_HANDLES * size_of::<RawHandle>())?;
    let attached = held.memory.read(attached)?;
    let (attached, []) = attached.as_chunks() else { return Err(Status::INVALID_ARGS.into()) };
    let attached: Vec<_> = attached.iter().map(|&raw| RawHandle(u32::from_le_bytes(raw))).collect();
    let bytes = bytes.and_then(|bytes| held.memory.read(bytes.at_most(limits::MESSAGE_BYTES)?));
    done(held.handles.write_channel(channel, bytes, &attached))
}

pub fn read_channel(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let (bytes_out, infos_out) = (arguments.buffer()?, arguments.buffer()?);
    let channel = arguments.handle()?;
    let (bytes, handles) = held.handles.object::<Channel>(channel, Rights::READ)?.peek()?;
    let counts = [bytes as u64, handles as u64];
    for (out, length) in [(bytes_out, bytes), (infos_out, handles * size_of::<HandleInfo>())] {
        let out = out.prefix(length).map_err(|status| Stop::Failed(status, counts))?;
        held.memory.prepare_write(out)?;
    }
    let (bytes, infos) = held.handles.read_channel(channel)?;
    held.memory.write(bytes_out, &bytes)?;
    held.memory.write(infos_out, infos.as_bytes())?;
    Ok(counts)
}

pub fn create_socket(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let (number, kinds) = (arguments.word(), [SocketKind::Stream, SocketKind::Datagram]);
    let kind = kinds.into_iter().find(|&kind| kind as u64 == number);
    handles(held.handles.create_socket(kind.ok_or(Status::INVALID_ARGS)?))
}

pub fn write_socket(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let socket: Arc<Socket> = arguments.object(held, Rights::WRITE)?;
    done(socket.write(held.memory.read(arguments.buffer()?.at_most(limits::MESSAGE_BYTES)?)?))
}

pub fn read_socket(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let out = arguments.buffer()?;
    let socket: Arc<Socket> = arguments.object(held, Rights::READ)?;
    held.memory.prepare_write(out.prefix(socket.peek(out.length())?)?)?;
    let bytes = socket.read(out.length())?;
    held.memory.write(out, &bytes)?;
    value(bytes.len() as u64)
}
