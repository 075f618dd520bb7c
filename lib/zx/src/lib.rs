//! Kernel objects and an executor, for programs in the guest and on the host.
//!
//! On the host, handles belong to one table that all threads share, over the kernel's own
//! channels, sockets, events and ports. Jobs, processes, timers, interrupts and resources need the guest.
#![no_std]

extern crate alloc;
#[cfg(not(cerise_guest))]
extern crate std;

mod channel;
mod event;
mod executor;
mod handle;
mod port;
mod resource;
mod socket;
mod sys;
mod system;
mod task;
mod vmo;

pub use cerise_abi::{
    CrashReport, ExitCode, Instant, Koid, ObjectInfo, ObjectType, PAGE_BYTES, Packet, PacketKind,
    PowerAction, ProcessInfo, Protection, RawHandle, ResourceKind, Rights, Signals, SocketKind,
    Status, SystemInfo, limits,
};
pub use channel::{Channel, Message, ReceivedHandle};
pub use event::{Event, EventPair, Timer};
pub use executor::{OnSignals, Sleep, block_on, sleep, sleep_until, spawn, timeout, yield_now};
pub use handle::{Handle, HandleBased};
pub use port::Port;
pub use resource::{Interrupt, Resource};
pub use socket::Socket;
pub use system::{abort, debug_write, fill_random, now, system_info, utc_now};
pub use task::{Job, Process, Thread, own_koids};
pub use vmo::Vmo;
