//! How objects are named and told apart.

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::Rights;

/// A process's number for one of its handles. Zero is never valid.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, FromBytes, IntoBytes, Immutable,
)]
#[repr(transparent)]
pub struct RawHandle(pub u32);

impl RawHandle {
    pub const INVALID: Self = Self(0);
}

/// An object's number, never reused while the system runs. Zero stands for no object.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    FromBytes,
    IntoBytes,
    Immutable,
)]
#[repr(transparent)]
pub struct Koid(pub u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct ObjectType(pub u32);

impl ObjectType {
    /// Stands for any type where one is checked.
    pub const NONE: Self = Self(0);
    pub const PROCESS: Self = Self(1);
    pub const THREAD: Self = Self(2);
    pub const VMO: Self = Self(3);
    pub const CHANNEL: Self = Self(4);
    pub const EVENT: Self = Self(5);
    pub const PORT: Self = Self(6);
    pub const INTERRUPT: Self = Self(9);
    pub const SOCKET: Self = Self(14);
    pub const RESOURCE: Self = Self(15);
    pub const EVENTPAIR: Self = Self(16);
    pub const JOB: Self = Self(17);
    pub const TIMER: Self = Self(22);

    /// The rights of the first handle to a new object.
    pub const fn initial_rights(self) -> Rights {
        Rights::from_bits_retain(match self {
            Self::PROCESS => 0x6_d3cf,
            Self::THREAD => 0x4_d2cf,
            Self::VMO => 0xd0ef,
            Self::CHANNEL => 0xf00e,
            Self::EVENT => 0xd003,
            Self::PORT => 0x800f,
            Self::INTERRUPT => 0xd00f,
            Self::SOCKET => 0x10_f0cf,
            Self::RESOURCE => 0x804b,
            Self::EVENTPAIR => 0xf003,
            Self::JOB => 0x7_dfcf,
            Self::TIMER => 0xd00b,
            _ => 0,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SocketKind {
    /// A read takes any number of bytes, however they were written.
    Stream = 0,
    /// A read takes what one write wrote.
    Datagram = 1,
}

/// What a resource gives authority over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResourceKind {
    /// A range of physical addresses that are not RAM.
    Mmio,
    /// A range of interrupt lines.
    Irq,
    /// A range of I/O ports.
    Ioport,
    /// Making memory that a device can address.
    Dma,
    /// Restarting and switching off.
    Power,
    /// Making memory executable.
    Vmex,
}

impl ResourceKind {
    /// In the order in which the first process receives them.
    pub const ALL: [Self; 6] =
        [Self::Mmio, Self::Irq, Self::Ioport, Self::Dma, Self::Power, Self::Vmex];
}
