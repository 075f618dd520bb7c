//! In the guest, each function is a system call.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::time::Duration;

use cerise_abi::{
    HandleInfo, Instant, ObjectInfo, Packet, RawHandle, Rights, Signals, SocketKind, Status,
    Syscall,
};
use cerise_syscalls::{call, call_into, channel_read, input, with_thread_slot};
use zerocopy::{FromZeros, IntoBytes};

use super::query;
use crate::executor::Executor;

/// Most messages fit, and a larger one costs one more call.
const USUAL_MESSAGE_BYTES: usize = 512;
const USUAL_MESSAGE_HANDLES: usize = 4;

fn word(handle: RawHandle) -> u64 {
    handle.0.into()
}

fn call_for_handles(syscall: Syscall, arguments: &[u64]) -> Result<[RawHandle; 2], Status> {
    Ok(call(syscall, arguments)?.map(|value| RawHandle(value as u32)))
}

fn call_for_handle(syscall: Syscall, arguments: &[u64]) -> Result<RawHandle, Status> {
    call_for_handles(syscall, arguments).map(|[handle, _]| handle)
}

pub fn close(handle: RawHandle) {
    // It fails only for a handle that is gone already.
    let _ = call(Syscall::HandleClose, &[word(handle)]);
}

pub fn duplicate(handle: RawHandle, rights: Rights) -> Result<RawHandle, Status> {
    call_for_handle(Syscall::HandleDuplicate, &[word(handle), rights.bits().into()])
}

pub fn replace(handle: RawHandle, rights: Rights) -> Result<RawHandle, Status> {
    call_for_handle(Syscall::HandleReplace, &[word(handle), rights.bits().into()])
}

pub fn info(handle: RawHandle) -> Result<ObjectInfo, Status> {
    query(Syscall::ObjectInfo, &[word(handle)])
}

pub fn signal(handle: RawHandle, clear: Signals, set: Signals) -> Result<(), Status> {
    call(Syscall::ObjectSignal, &[word(handle), clear.bits().into(), set.bits().into()]).map(drop)
}

pub fn signal_peer(handle: RawHandle, clear: Signals, set: Signals) -> Result<(), Status> {
    let arguments = [word(handle), clear.bits().into(), set.bits().into()];
    call(Syscall::ObjectSignalPeer, &arguments).map(drop)
}

pub fn wait(handle: RawHandle, signals: Signals, deadline: Instant) -> Result<Signals, Status> {
    let arguments = [word(handle), signals.bits().into(), deadline.into_nanos() as u64];
    let [observed, _] = call(Syscall::ObjectWait, &arguments)?;
    Ok(Signals::from_bits_retain(observed as u32))
}

pub fn wait_async(
    handle: RawHandle,
    port: RawHandle,
    key: u64,
    signals: Signals,
) -> Result<(), Status> {
    call(Syscall::ObjectWaitAsync, &[word(handle), word(port), key, signals.bits().into()])
        .map(drop)
}

pub fn create_port() -> Result<RawHandle, Status> {
    call_for_handle(Syscall::PortCreate, &[])
}

pub fn queue_packet(port: RawHandle, key: u64) -> Result<(), Status> {
    call(Syscall::PortQueue, &[word(port), key]).map(drop)
}

pub fn next_packet(port: RawHandle, deadline: Instant) -> Result<Packet, Status> {
    query(Syscall::PortWait, &[word(port), deadline.into_nanos() as u64])
}

pub fn cancel_wait(port: RawHandle, handle: RawHandle, key: u64) -> Result<(), Status> {
    call(Syscall::PortCancel, &[word(port), word(handle), key]).map(drop)
}

pub fn create_event() -> Result<RawHandle, Status> {
    call_for_handle(Syscall::EventCreate, &[])
}

pub fn create_event_pair() -> Result<[RawHandle; 2], Status> {
    call_for_handles(Syscall::EventPairCreate, &[])
}

pub fn create_channel() -> Result<[RawHandle; 2], Status> {
    call_for_handles(Syscall::ChannelCreate, &[])
}

pub fn write_channel(
    channel: RawHandle,
    bytes: &[u8],
    handles: &[RawHandle],
) -> Result<(), Status> {
    let ([bytes, bytes_length], [handles, handles_length]) =
        (input(bytes), input(handles.as_bytes()));
    call(Syscall::ChannelWrite, &[word(channel), bytes, bytes_length, handles, handles_length])
        .map(drop)
}

pub fn read_channel(channel: RawHandle) -> Result<(Vec<u8>, Vec<HandleInfo>), Status> {
    let mut usual_bytes = [0; USUAL_MESSAGE_BYTES];
    let mut usual_infos = [HandleInfo::new_zeroed(); USUAL_MESSAGE_HANDLES];
    let (mut status, mut counts) =
        channel_read(channel, &mut usual_bytes, usual_infos.as_mut_bytes());
    if status == Status::OK {
        let [bytes, handles] = counts.map(|count| count as usize);
        let parts = usual_bytes.get(..bytes).zip(usual_infos.get(..handles));
        return parts.map(|(bytes, infos)| (bytes.into(), infos.into())).ok_or(Status::INTERNAL);
    }
    // Another thread may take the message in between, so the sizes can be wrong again.
    while status == Status::BUFFER_TOO_SMALL {
        let mut bytes = vec![0; counts[0] as usize];
        let mut infos = vec![HandleInfo::new_zeroed(); counts[1] as usize];
        (status, counts) = channel_read(channel, &mut bytes, infos.as_mut_bytes());
        if status == Status::OK {
            bytes.truncate(counts[0] as usize);
            infos.truncate(counts[1] as usize);
            return Ok((bytes, infos));
        }
    }
    Err(status)
}

pub fn create_socket(kind: SocketKind) -> Result<[RawHandle; 2], Status> {
    call_for_handles(Syscall::SocketCreate, &[kind as u64])
}

pub fn write_socket(socket: RawHandle, bytes: &[u8]) -> Result<(), Status> {
    let [bytes, length] = input(bytes);
    call(Syscall::SocketWrite, &[word(socket), bytes, length]).map(drop)
}

pub fn read_socket(socket: RawHandle, buffer: &mut [u8]) -> Result<usize, Status> {
    call_into(Syscall::SocketRead, buffer, &[word(socket)]).map(|[count, _]| count as usize)
}

pub fn create_vmo(size_bytes: u64) -> Result<RawHandle, Status> {
    call_for_handle(Syscall::VmoCreate, &[size_bytes])
}

pub fn vmo_size(vmo: RawHandle) -> Result<u64, Status> {
    call(Syscall::VmoSize, &[word(vmo)]).map(|[size, _]| size)
}

pub fn read_vmo(vmo: RawHandle, buffer: &mut [u8], offset: u64) -> Result<(), Status> {
    call_into(Syscall::VmoRead, buffer, &[word(vmo), offset]).map(drop)
}

pub fn write_vmo(vmo: RawHandle, bytes: &[u8], offset: u64) -> Result<(), Status> {
    let [bytes, length] = input(bytes);
    call(Syscall::VmoWrite, &[word(vmo), offset, bytes, length]).map(drop)
}

pub fn slice_vmo(vmo: RawHandle, offset: u64, size_bytes: u64) -> Result<RawHandle, Status> {
    call_for_handle(Syscall::VmoSlice, &[word(vmo), offset, size_bytes])
}

fn read_clock(clock: Syscall) -> u64 {
    call(clock, &[]).map_or(0, |[nanoseconds, _]| nanoseconds)
}

pub fn now() -> Instant {
    Instant::from_nanos(read_clock(Syscall::ClockMonotonic) as i64)
}

pub fn utc_now() -> Duration {
    Duration::from_nanos(read_clock(Syscall::ClockUtc))
}

pub fn draw_entropy(buffer: &mut [u8]) -> Result<(), Status> {
    call_into(Syscall::EntropyDraw, buffer, &[]).map(drop)
}

pub fn debug_write(bytes: &[u8]) {
    // There is nowhere left to report a failure.
    let _ = call(Syscall::DebugWrite, &input(bytes));
}

pub fn thread_executor() -> Option<Executor> {
    with_thread_slot(|slot| slot.get_or_init(|| Box::new(Executor::new())).downcast_ref().cloned())
}
