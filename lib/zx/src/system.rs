//! Clocks, entropy and the serial port: what every program may use without a handle.

use core::time::Duration;

use cerise_abi::{Instant, Status, Syscall, SystemInfo, limits};

use crate::sys;

pub fn now() -> Instant {
    sys::now()
}

/// The time since 1970. Unlike [`now`], it can be wrong and can jump.
pub fn utc_now() -> Duration {
    sys::utc_now()
}

/// Fills `buffer` with bytes fit for keys.
pub fn fill_random(buffer: &mut [u8]) -> Result<(), Status> {
    buffer.chunks_mut(limits::SMALL_TRANSFER_BYTES).try_for_each(sys::draw_entropy)
}

/// Writes to the serial port, or to standard error on the host.
pub fn debug_write(bytes: &[u8]) {
    bytes.chunks(limits::SMALL_TRANSFER_BYTES).for_each(sys::debug_write);
}

/// Ends the process with [`ExitCode::PANIC`](crate::ExitCode::PANIC), and leaves a
/// [`CrashReport`](crate::CrashReport) with the start of `cause`. It returns only on the host.
pub fn abort(cause: &str) {
    let cause = cause.as_bytes().get(..limits::SMALL_TRANSFER_BYTES).unwrap_or(cause.as_bytes());
    let _ = cerise_syscalls::call(Syscall::ProcessAbort, &cerise_syscalls::input(cause));
}

pub fn system_info() -> Result<SystemInfo, Status> {
    sys::query(Syscall::SystemInfo, &[])
}
