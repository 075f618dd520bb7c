//! The instruction that enters the kernel, and a slot for each thread.
//!
//! On the host there is no kernel to enter, and every call fails with `NOT_SUPPORTED`.
#![no_std]

#[cfg(cerise_guest)]
extern crate alloc;

#[cfg(cerise_guest)]
mod thread_slot;

use cerise_abi::{RawHandle, Status, Syscall};
#[cfg(cerise_guest)]
pub use thread_slot::with_thread_slot;

/// Makes a call that leaves the caller's memory alone. The kernel checks every argument.
pub fn call(syscall: Syscall, arguments: &[u64]) -> Result<[u64; 2], Status> {
    if syscall.changes_memory() {
        return Err(Status::INVALID_ARGS);
    }
    // SAFETY: the call neither writes nor unmaps this process's memory.
    let (status, results) = unsafe { raw(syscall as u64, join(&[], arguments)) };
    status.into_result().map(|()| results)
}

/// Makes a call that fills one buffer.
pub fn call_into(syscall: Syscall, out: &mut [u8], arguments: &[u64]) -> Result<[u64; 2], Status> {
    use Syscall::*;
    let (EntropyDraw | ObjectInfo | PortWait | ProcessCrash | ProcessInfo | SocketRead
    | SystemInfo | VmoRead) = syscall
    else {
        return Err(Status::INVALID_ARGS);
    };
    // SAFETY: these calls write only their first buffer, which is borrowed for the purpose.
    let (status, results) = unsafe { raw(syscall as u64, join(&output(out), arguments)) };
    status.into_result().map(|()| results)
}

/// The counts of bytes and handles come back whatever the status.
pub fn channel_read(channel: RawHandle, bytes: &mut [u8], infos: &mut [u8]) -> (Status, [u64; 2]) {
    let ([bytes, bytes_length], [infos, infos_length]) = (output(bytes), output(infos));
    let arguments = [bytes, bytes_length, infos, infos_length, channel.0.into(), 0];
    // SAFETY: the call writes only these two buffers, which are borrowed for the purpose.
    unsafe { raw(Syscall::ChannelRead as u64, arguments) }
}

/// The two arguments that pass a buffer for the kernel to read.
pub fn input(bytes: &[u8]) -> [u64; 2] {
    [bytes.as_ptr().expose_provenance() as u64, bytes.len() as u64]
}

fn output(bytes: &mut [u8]) -> [u64; 2] {
    [bytes.as_mut_ptr().expose_provenance() as u64, bytes.len() as u64]
}

#[inline]
fn join(first: &[u64], rest: &[u64]) -> [u64; 6] {
    let mut arguments = [0; 6];
    for (register, value) in arguments.iter_mut().zip(first.iter().chain(rest)) {
        *register = *value;
    }
    arguments
}

/// Makes any call.
///
/// # Safety
/// Memory that the call writes, unmaps or starts to run must not be in use for anything else.
#[inline]
pub unsafe fn raw(number: u64, arguments: [u64; 6]) -> (Status, [u64; 2]) {
    if !cfg!(cerise_guest) {
        return (Status::NOT_SUPPORTED, [0; 2]);
    }
    let [first, second, third, fourth, fifth, sixth] = arguments;
    let (status, first_result, second_result): (u64, u64, u64);
    // SAFETY: the kernel keeps every register but these, and the caller answers for memory.
    unsafe {
        core::arch::asm!(
            "syscall",
            inlateout("rax") number => status,
            in("rdi") first,
            inlateout("rsi") second => second_result,
            inlateout("rdx") third => first_result,
            in("r10") fourth,
            in("r8") fifth,
            in("r9") sixth,
            lateout("rcx") _,
            lateout("r11") _,
            options(nostack),
        );
    }
    (Status::from_raw(status as i32), [first_result, second_result])
}
