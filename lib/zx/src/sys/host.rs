//! On the host, the whole program is one process, and the kernel's objects sit behind one lock.

use std::io::Write;
use std::string::String;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::task::{Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, SystemTime};
use std::vec::Vec;

use cerise_abi::{
    HandleInfo, Instant, ObjectInfo, Packet, RawHandle, Rights, Signals, SocketKind, Status,
};
use cerise_objects::{Account, HandleTable, Object, Port, Socket};

use crate::executor::Executor;

const MAX_HANDLES: usize = 1 << 20;

pub(super) fn table() -> MutexGuard<'static, HandleTable> {
    static TABLE: LazyLock<Mutex<HandleTable>> =
        LazyLock::new(|| Mutex::new(HandleTable::new(MAX_HANDLES, Account::new(usize::MAX))));
    TABLE.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

/// Tries `attempt` again whenever the object changes, until it gives a value.
fn block_until<O: Object + ?Sized, T>(
    deadline: Instant,
    find: impl Fn(&HandleTable) -> Result<Arc<O>, Status>,
    attempt: impl Fn(&O) -> Option<T>,
) -> Result<T, Status> {
    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    let mut has_slept = false;
    loop {
        {
            let table = table();
            let gone = |status| if has_slept { Status::CANCELED } else { status };
            let object = find(&table).map_err(gone)?;
            object.header().remove_sleeper(&waker);
            match attempt(&object) {
                Some(value) => return Ok(value),
                None if deadline <= now() => return Err(Status::TIMED_OUT),
                None => object.header().add_sleeper(&waker),
            }
        }
        thread::park_timeout(deadline - now());
        has_slept = true;
    }
}

pub fn close(handle: RawHandle) {
    // It fails only for a handle that is gone already.
    let _ = table().close(handle);
}

pub fn duplicate(handle: RawHandle, rights: Rights) -> Result<RawHandle, Status> {
    table().duplicate(handle, rights)
}

pub fn replace(handle: RawHandle, rights: Rights) -> Result<RawHandle, Status> {
    table().replace(handle, rights)
}

pub fn info(handle: RawHandle) -> Result<ObjectInfo, Status> {
    Ok(table().get(handle)?.info())
}

pub fn signal(handle: RawHandle, clear: Signals, set: Signals) -> Result<(), Status> {
    table().signal(handle, clear, set)
}

pub fn signal_peer(handle: RawHandle, clear: Signals, set: Signals) -> Result<(), Status> {
    table().signal_peer(handle, clear, set)
}

pub fn wait(handle: RawHandle, signals: Signals, deadline: Instant) -> Result<Signals, Status> {
    let find = |table: &HandleTable| table.get(handle)?.any_object(Rights::WAIT).cloned();
    block_until(deadline, find, |object| {
        Some(object.header().signals()).filter(|observed| observed.intersects(signals))
    })
}

pub fn wait_async(
    handle: RawHandle,
    port: RawHandle,
    key: u64,
    signals: Signals,
) -> Result<(), Status> {
    table().wait_async(handle, port, key, signals)
}

pub fn create_port() -> Result<RawHandle, Status> {
    table().create_port()
}

pub fn queue_packet(port: RawHandle, key: u64) -> Result<(), Status> {
    table().queue_packet(port, key)
}

pub fn next_packet(port: RawHandle, deadline: Instant) -> Result<Packet, Status> {
    block_until(deadline, |table| table.object(port, Rights::READ), Port::take_packet)
}

pub fn cancel_wait(port: RawHandle, handle: RawHandle, key: u64) -> Result<(), Status> {
    table().cancel_wait(port, handle, key)
}

pub fn create_event() -> Result<RawHandle, Status> {
    table().create_event()
}

pub fn create_event_pair() -> Result<[RawHandle; 2], Status> {
    table().create_event_pair()
}

pub fn create_channel() -> Result<[RawHandle; 2], Status> {
    table().create_channel()
}

pub fn write_channel(
    channel: RawHandle,
    bytes: &[u8],
    handles: &[RawHandle],
) -> Result<(), Status> {
    table().write_channel(channel, Ok(bytes.into()), handles)
}

pub fn read_channel(channel: RawHandle) -> Result<(Vec<u8>, Vec<HandleInfo>), Status> {
    table().read_channel(channel)
}

pub fn create_socket(kind: SocketKind) -> Result<[RawHandle; 2], Status> {
    table().create_socket(kind)
}

pub fn write_socket(socket: RawHandle, bytes: &[u8]) -> Result<(), Status> {
    table().object::<Socket>(socket, Rights::WRITE)?.write(bytes.into())
}

pub fn read_socket(socket: RawHandle, buffer: &mut [u8]) -> Result<usize, Status> {
    let table = table();
    let bytes = table.object::<Socket>(socket, Rights::READ)?.read(buffer.len())?;
    buffer.get_mut(..bytes.len()).ok_or(Status::INTERNAL)?.copy_from_slice(&bytes);
    Ok(bytes.len())
}

pub fn now() -> Instant {
    static START: LazyLock<std::time::Instant> = LazyLock::new(std::time::Instant::now);
    Instant::from_nanos(0) + START.elapsed()
}

pub fn utc_now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

pub fn draw_entropy(buffer: &mut [u8]) -> Result<(), Status> {
    getrandom::fill(buffer).map_err(|_| Status::UNAVAILABLE)
}

pub fn debug_write(bytes: &[u8]) {
    // There is nowhere left to report a failure.
    let _ = write!(std::io::stderr(), "{}", String::from_utf8_lossy(bytes));
}

/// `None` while the thread is ending.
pub fn thread_executor() -> Option<Executor> {
    std::thread_local!(static EXECUTOR: Executor = Executor::new());
    EXECUTOR.try_with(Executor::clone).ok()
}
