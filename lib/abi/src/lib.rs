//! What the kernel and programs agree on. Codes, rights and signals have Zircon's values; the
//! system calls are ours. Numbers are never changed or reused.
#![no_std]

mod flags;
pub mod limits;
mod object;
mod records;
mod status;
mod syscall;
mod time;

pub use flags::{Protection, Rights, Signals};
pub use object::{Koid, ObjectType, RawHandle, ResourceKind, SocketKind};
pub use records::{
    CrashReport, ExitCode, HandleInfo, ObjectInfo, Packet, PacketKind, ProcessInfo, SystemInfo,
};
pub use status::Status;
pub use syscall::{PowerAction, Syscall};
pub use time::Instant;

pub const PAGE_BYTES: u64 = 4096;
