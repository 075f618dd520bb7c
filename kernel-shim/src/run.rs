//! The kernel's loop.

use alloc::sync::Arc;

use cerise_abi::{ExitCode, Instant, Status};

use crate::machine::pic::Line;
use crate::machine::{self, Fault, Trap, clock, frames};
use crate::task::{Process, Thread, crash, scheduler};
use crate::{alarm, entropy, interrupt, kernel_log, syscall};

/// More than one trap can allocate, so that the kernel's own small allocations never fail.
const RESERVED_BYTES: u64 = 5 << 20;

pub fn until_it_ends(first: &Arc<Process>) -> ExitCode {
    let mut turn_start = clock::now();
    loop {
        if let Some(code) = first.exit_code() {
            return code;
        } else if is_short_of_memory() {
            let victim = first.job.victim(first).map_or_else(|| first.clone(), |one| one.process);
            let (name, kib) = (victim.name().escape_debug(), victim.memory_bytes() >> 10);
            kernel_log::report(format_args!("out of memory: ending {name}, which holds {kib} KiB"));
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
            Trap::Fault(fault) => resolve(thread, &fault),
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
fn resolve(thread: &Thread, fault: &Fault) {
    let touch =
        |(address, access)| thread.process.with_holdings(|held| held.memory.touch(address, access));
    if fault.access.map(touch).is_none_or(|page| page.is_err()) {
        crash::end(thread, ExitCode::FAULT, fault);
    }
}
