//! The kernel's loop.

use alloc::sync::Arc;

use cerise_abi::{ExitCode, Instant, Status};

use crate::machine::pic::Line;
use crate::machine::{self, Fault, Trap, clock, frames};
use crate::task::{Process, Thread, scheduler};
use crate::{alarm, entropy, interrupt, syscall};

/// More than one trap can allocate, so that the kernel's own small allocations never fail.
const RESERVED_BYTES: u64 = 5 << 20;

pub fn until_it_ends(first: &Arc<Process>) -> ExitCode {
    let mut turn_start = clock::now();
    loop {
        if let Some(code) = first.exit_code() {
            return code;
        } else if is_short_of_memory() {
            let victim = Process::largest(first).unwrap_or_else(|| first.clone());
            let (name, kib) = (victim.name(), victim.memory_bytes() >> 10);
            log::error!("out of memory: ending {}, which holds {kib} KiB", name.escape_debug());
            victim.end(ExitCode::OUT_OF_MEMORY);
        } else if let Some(thread) = scheduler::next() {
            let interruption = run_turn(&thread, turn_start + scheduler::TIME_SLICE);
            let turn_end = clock::now();
            scheduler::end_turn(thread, turn_end - turn_start);
            turn_start = turn_end;
            interruption.into_iter().for_each(serve);
        } else {
            let is_early = alarm::arm(Instant::NEVER);
            let line = if is_early { machine::wait_for_interrupt() } else { Some(Line::CLOCK) };
            line.into_iter().for_each(serve);
            turn_start = clock::now();
        }
    }
}

fn is_short_of_memory() -> bool {
    frames::free_bytes() < RESERVED_BYTES
}

/// Runs a thread until it blocks or ends, or until an interrupt, which it returns.
fn run_turn(thread: &Arc<Thread>, slice_end: Instant) -> Option<Line> {
    if thread.resume() {
        syscall::retry(thread);
        if !thread.is_runnable() {
            return None;
        }
    }
    let activate = thread.process.with_holdings(|holdings| {
        holdings.memory.activate();
        Ok::<_, Status>(())
    });
    activate.ok()?;
    thread.context.lock().switch_to();

    while thread.is_runnable() && !is_short_of_memory() {
        if !alarm::arm(if scheduler::has_waiting_threads() { slice_end } else { Instant::NEVER }) {
            return Some(Line::CLOCK);
        }
        let trap = thread.context.lock().run();
        match trap {
            Trap::Syscall => syscall::perform(thread),
            Trap::Fault(fault) => resolve(&thread.process, &fault),
            Trap::Interrupt(line) => return Some(line),
        }
    }
    None
}

fn serve(line: Line) {
    entropy::note_event();
    if line == Line::CLOCK { alarm::ring() } else { interrupt::deliver(line) }
}

/// Supplies a page that is mapped but not yet there. Any other fault ends the process.
fn resolve(process: &Process, fault: &Fault) {
    let touch =
        |(address, access)| process.with_holdings(|held| held.memory.touch(address, access));
    if fault.access.map(touch).is_none_or(|page| page.is_err()) {
        log::error!("ending {}: {fault}", process.name().escape_debug());
        process.end(ExitCode::FAULT);
    }
}
