//! The records that the kernel writes into a program's memory.

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::{Koid, ObjectType, RawHandle, limits};

/// One handle of a message that was read.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct HandleInfo {
    pub handle: RawHandle,
    pub object_type: ObjectType,
    pub rights: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct ObjectInfo {
    pub koid: Koid,
    /// The other end of a channel, a socket or an event pair.
    pub related_koid: Koid,
    pub object_type: ObjectType,
    pub rights: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct PacketKind(pub u32);

impl PacketKind {
    /// Queued by a program.
    pub const USER: Self = Self(0);
    /// A wait saw one of its signals.
    pub const SIGNAL: Self = Self(1);
    /// The handle of a wait was closed or sent away first.
    pub const CANCELED: Self = Self(2);
}

/// What a port delivers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Packet {
    pub key: u64,
    pub kind: PacketKind,
    /// All the object's signals when the wait fired.
    pub observed: u32,
}

/// How a process ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct ExitCode(pub i64);

impl ExitCode {
    pub const SUCCESS: Self = Self(0);
    pub const FAILURE: Self = Self(1);
    pub const PANIC: Self = Self(101);
    pub const KILLED: Self = Self(-1024);
    pub const OUT_OF_MEMORY: Self = Self(-1025);
    pub const FAULT: Self = Self(-1028);
}

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct ProcessInfo {
    pub koid: Koid,
    /// UTF-8, padded with zeroes.
    pub name: [u8; limits::NAME_BYTES],
    /// Has a meaning once `has_ended` is not zero.
    pub exit_code: ExitCode,
    /// The pages of the memory objects that it made, and the kernel memory that it is charged.
    pub memory_bytes: u64,
    pub cpu_nanoseconds: u64,
    pub handles: u32,
    pub threads: u16,
    pub has_ended: u16,
}

/// Why and where a process faulted or panicked.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct CrashReport {
    pub thread: Koid,
    /// The instruction, then the return address of each call that led to it, then zeroes.
    pub addresses: [u64; 32],
    /// UTF-8, padded with zeroes.
    cause: [u8; limits::SMALL_TRANSFER_BYTES],
}

impl CrashReport {
    pub fn new(thread: Koid, cause: &str) -> Self {
        let mut report = Self { thread, addresses: [0; _], cause: [0; _] };
        report.cause.iter_mut().zip(cause.bytes()).for_each(|(slot, byte)| *slot = byte);
        report
    }

    pub fn cause(&self) -> &str {
        self.cause.utf8_chunks().next().map_or("", |chunk| chunk.valid().trim_end_matches('\0'))
    }

    /// The addresses that are known, innermost first.
    pub fn backtrace(&self) -> &[u64] {
        let known = self.addresses.iter().rposition(|&address| address != 0);
        known.and_then(|last| self.addresses.get(..=last)).unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct SystemInfo {
    pub total_memory_bytes: u64,
    pub free_memory_bytes: u64,
    pub objects: u64,
}
