//! The sizes past which the kernel refuses a request.

use core::ops::Range;

pub const MESSAGE_BYTES: usize = 65_536;
pub const MESSAGE_HANDLES: usize = 64;
/// What may wait unread at one end of a channel, bookkeeping included.
pub const CHANNEL_BACKLOG_BYTES: usize = 2 << 20;
/// How many channels may lie one inside the other's unread messages.
pub const CHANNEL_NESTING: usize = 256;
/// What may wait unread at one end of a socket, bookkeeping included.
pub const SOCKET_BACKLOG_BYTES: usize = 256 << 10;
pub const PROCESS_HANDLES: usize = 16_384;
/// Kernel memory for one process's objects, waits and channel backlogs.
pub const PROCESS_KERNEL_BYTES: usize = 12 << 20;
pub const PROCESS_THREADS: usize = 64;
pub const JOB_NESTING: usize = 32;
pub const NAME_BYTES: usize = 32;
pub const VMO_BYTES: u64 = 1 << 36;
/// The most that one call copies to or from a memory object, so that no call holds the CPU long.
pub const VMO_TRANSFER_BYTES: usize = 1 << 20;
/// The most that one call writes to the serial port, or draws of entropy.
pub const SMALL_TRANSFER_BYTES: usize = 1024;
/// Where a process may map memory. Below lies the kernel, out of its reach. The last pages stay
/// empty so that no instruction can end on the first non-canonical address.
pub const USER_ADDRESSES: Range<u64> = 0x20_0000..0x7fff_ffff_0000;
/// Each thread's stack. Pages cost nothing until they are touched.
pub const STACK_BYTES: u64 = 1 << 20;
/// Where in its stack a thread starts. The zeroed words above are the thread's own.
pub const INITIAL_STACK_OFFSET: u64 = STACK_BYTES - 16;
