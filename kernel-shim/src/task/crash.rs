//! Ends a process that has faulted or panicked, and keeps where that happened.

use alloc::boxed::Box;
use alloc::string::ToString;
use core::fmt::Display;

use cerise_abi::{CrashReport, ExitCode, Status};
use cerise_objects::Object;

use super::Thread;
use crate::kernel_log;
use crate::memory::{AddressSpace, UserBuffer};

pub fn end(thread: &Thread, code: ExitCode, cause: impl Display) {
    let (process, cause) = (&thread.process, cause.to_string());
    kernel_log::report(format_args!("ending {}: {cause}", process.name().escape_debug()));

    let mut report = CrashReport::new(thread.header().koid(), &cause);
    let (instruction, frame) = thread.context.lock().place();
    let _walked_or_not = process.with_holdings(|held| {
        let callers = callers(&mut held.memory, frame);
        let addresses = core::iter::once(instruction).chain(callers);
        report.addresses.iter_mut().zip(addresses).for_each(|(slot, address)| *slot = address);
        Ok::<_, Status>(())
    });
    process.keep_crash(Box::new(report));
    process.end(code);
}

/// Each frame starts with its caller's frame and a return address. A damaged chain just ends.
fn callers(memory: &mut AddressSpace, mut frame: u64) -> impl Iterator<Item = u64> {
    core::iter::from_fn(move || {
        let bytes = memory.read(UserBuffer::new(frame, 16).ok()?).ok()?;
        let (&[outer, address], []) = bytes.as_chunks() else { return None };
        frame = u64::from_le_bytes(outer);
        Some(u64::from_le_bytes(address)).filter(|&address| address != 0)
    })
}
