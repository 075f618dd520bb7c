//! A process that faults, spins or hoards harms no other.

use alloc::vec::Vec;
use core::time::Duration;

use anyhow::{Context, Result, ensure};
use cerise_abi::Syscall;
use cerise_test::Startup;
use cerise_zx::{
    Event, EventPair, ExitCode, Job, PAGE_BYTES, Process, Signals, Status, now, sleep, system_info,
};

use crate::code::{self, Code};
use crate::sandbox::{CODE_ADDRESS, DATA_ADDRESS, FIRST_HANDLE, Sandbox};

const KERNEL_IMAGE: u64 = 0x10_1000;
const KERNEL_WINDOW: u64 = 0xffff_8000_0000_0000;
const USER_0: u64 = Signals::USER_0.bits() as u64;
/// Enough that a leak in each round outweighs what other programs do meanwhile.
const ROUNDS: u64 = 300;

pub async fn a_fault_ends_only_its_process(test: &Startup) -> Result<()> {
    let sandbox = &Sandbox::new(test).await?;
    let harmless = sandbox.run(&Code::with_rax(DATA_ADDRESS, code::WRITE_AT_RAX)).await?;
    ensure!(harmless == ExitCode::SUCCESS, "writing its own data gave {harmless:?}");
    for (deed, rax, instructions) in [
        ("reading address zero", 0, code::READ_AT_RAX),
        ("reading the kernel", KERNEL_IMAGE, code::READ_AT_RAX),
        ("reading physical memory", KERNEL_WINDOW, code::READ_AT_RAX),
        ("writing its code", CODE_ADDRESS, code::WRITE_AT_RAX),
        ("running its data", DATA_ADDRESS, code::JUMP_TO_RAX),
        ("jumping to a non-canonical address", 1 << 47, code::JUMP_TO_RAX),
        ("halting", 0, &[0xf4]),
        ("turning interrupts off", 0, &[0xfa]),
        ("using an I/O port", 0, &[0xe6, 0x80]),
        ("raising the clock's interrupt", 0, &[0xcd, 0x20]),
        ("dividing by zero", 0, &[0xf7, 0xf0]),
        ("an invalid instruction", 0, &[0x0f, 0x0b]),
    ] {
        let exit = sandbox.run(&Code::with_rax(rax, instructions)).await?;
        ensure!(exit == ExitCode::FAULT, "{deed} gave {exit:?}");
    }
    Ok(())
}

pub async fn a_spinner_is_preempted_and_can_be_killed(test: &Startup) -> Result<()> {
    let sandbox = &Sandbox::new(test).await?;
    let outer = sandbox.job.create_child()?;
    let (inner, code) = (outer.create_child()?, Code::with_rax(0, code::SPIN));
    let spinner = sandbox.start_in(&inner, &code, Event::create()?.into())?;
    while spinner.process_info()?.cpu_nanoseconds < 20_000_000 {
        sleep(Duration::from_millis(5)).await;
    }
    outer.kill()?;
    ensure!(spinner.exit_code().await? == ExitCode::KILLED);
    ensure!(inner.create_process("late").err() == Some(Status::BAD_STATE));
    Ok(())
}

pub async fn a_memory_hog_is_the_one_to_go(test: &Startup) -> Result<()> {
    let sandbox = &Sandbox::new(test).await?;
    let before = system_info()?.free_memory_bytes;
    let exit = sandbox.run(&Code::with_rax(DATA_ADDRESS, code::TOUCH_EVERY_PAGE_FROM_RAX)).await?;
    ensure!(exit == ExitCode::OUT_OF_MEMORY, "the hog ended with {exit:?}");
    let after = system_info()?.free_memory_bytes;
    ensure!(after > before - before / 8, "{before} bytes were free, and now {after}");
    Ok(())
}

pub async fn a_crash_is_reported_with_its_place(test: &Startup) -> Result<()> {
    let sandbox = &Sandbox::new(test).await?;
    let start = |code| sandbox.start_in(&sandbox.job, code, Event::create()?.into());
    // `call` the next instruction, `push rbp`, `mov rbp, rsp`, and an invalid instruction.
    let nested = Code::default().then(&[0xe8, 0, 0, 0, 0, 0x55, 0x48, 0x89, 0xe5, 0x0f, 0x0b]);
    let faulted = start(&nested)?;
    faulted.exit_code().await?;
    let report = faulted.crash().context("no report")?;
    ensure!(report.backtrace() == [CODE_ADDRESS + 9, CODE_ADDRESS + 5], "{report:x?}");
    ensure!(report.cause().starts_with("InvalidOpcode exception"), "{}", report.cause());

    // The code begins with the byte of an `H`.
    let aborts = Code::default().call(Syscall::ProcessAbort as u64, &[CODE_ADDRESS, 1]);
    let aborted = start(&aborts)?;
    ensure!(aborted.exit_code().await? == ExitCode::PANIC);
    ensure!(aborted.crash().is_some_and(|report| report.cause() == "H"));

    let exits = Code::with_rax(0, &[]);
    let exited = start(&exits)?;
    exited.exit_code().await?;
    ensure!(exited.crash().is_none());
    ensure!(sandbox.job.kernel_log().err() == Some(Status::ACCESS_DENIED));
    Ok(())
}

/// A process that holds `bytes` until it is ended.
fn holder(sandbox: &Sandbox, job: &Job, bytes: u64) -> Result<Process> {
    let code = Code::default().touch_pages(DATA_ADDRESS, (bytes / PAGE_BYTES) as u32);
    let code = code.call(Syscall::ObjectSignalPeer as u64, &[FIRST_HANDLE, 0, USER_0]);
    let code = code.call(Syscall::ObjectWait as u64, &[FIRST_HANDLE, USER_0, i64::MAX as u64]);
    let (ours, theirs) = EventPair::create()?;
    let process = sandbox.start_in(job, &code, theirs.into())?;
    ours.wait(Signals::USER_0 | Signals::PEER_CLOSED, now() + Duration::from_secs(60))?;
    Ok(process)
}

pub async fn a_crowd_of_small_hogs_goes_before_a_larger_neighbour(test: &Startup) -> Result<()> {
    let sandbox = &Sandbox::new(test).await?;
    let share = system_info()?.free_memory_bytes / 16;
    let [quiet, crowded, expendable] = [(); 3].map(|()| sandbox.job.create_child());
    let (quiet, crowded, expendable) = (quiet?, crowded?, expendable?);
    expendable.make_expendable()?;
    let (neighbour, tiny) =
        (holder(sandbox, &quiet, 3 * share)?, holder(sandbox, &expendable, PAGE_BYTES)?);
    let crowd: Vec<_> = (0..15).map(|_| holder(sandbox, &crowded, share)).collect::<Result<_>>()?;
    let is_starved = |process: &Process| {
        process.process_info().is_ok_and(|info| info.exit_code == ExitCode::OUT_OF_MEMORY)
    };
    let starved = (is_starved(&neighbour), is_starved(&tiny), crowd.iter().any(is_starved));
    [quiet, crowded, expendable].iter().try_for_each(Job::kill)?;
    ensure!(starved == (false, true, true), "neighbour, expendable and crowd: {starved:?}");
    Ok(())
}

pub async fn an_ended_process_gives_everything_back(test: &Startup) -> Result<()> {
    let sandbox = &Sandbox::new(test).await?;
    let makers =
        [Syscall::ChannelCreate, Syscall::PortCreate, Syscall::VmoCreate, Syscall::TimerCreate];
    let code = makers.iter().fold(Code::default(), |code, &call| code.call(call as u64, &[4096]));
    let code = code.then(&Code::with_rax(DATA_ADDRESS, code::WRITE_AT_RAX).0);
    let before = system_info()?;
    for _ in 0..ROUNDS {
        let (ours, theirs) = EventPair::create()?;
        sandbox.start_in(&sandbox.job, &code, theirs.into())?.exit_code().await?;
        ours.on_signals(Signals::PEER_CLOSED).await?;
    }
    let after = system_info()?;
    let (objects, bytes) = (
        after.objects.saturating_sub(before.objects),
        before.free_memory_bytes.saturating_sub(after.free_memory_bytes),
    );
    ensure!(objects < ROUNDS && bytes < ROUNDS * 4096, "lost {objects} objects and {bytes} bytes");
    Ok(())
}
