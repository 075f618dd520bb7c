//! A process that faults, spins or hoards harms no other.

use core::time::Duration;

use anyhow::{Result, ensure};
use cerise_abi::Syscall;
use cerise_zx::{Event, EventPair, ExitCode, Signals, Status, sleep, system_info};

use crate::code::{self, Code};
use crate::sandbox::{CODE_ADDRESS, DATA_ADDRESS, Sandbox};

const KERNEL_IMAGE: u64 = 0x10_1000;
const KERNEL_WINDOW: u64 = 0xffff_8000_0000_0000;
/// Enough that a leak in each round outweighs what other programs do meanwhile.
const ROUNDS: u64 = 300;

pub async fn a_fault_ends_only_its_process(sandbox: &Sandbox) -> Result<()> {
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

pub async fn a_spinner_is_preempted_and_can_be_killed(sandbox: &Sandbox) -> Result<()> {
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

pub async fn a_memory_hog_is_the_one_to_go(sandbox: &Sandbox) -> Result<()> {
    let before = system_info()?.free_memory_bytes;
    let exit = sandbox.run(&Code::with_rax(DATA_ADDRESS, code::TOUCH_EVERY_PAGE_FROM_RAX)).await?;
    ensure!(exit == ExitCode::OUT_OF_MEMORY, "the hog ended with {exit:?}");
    let after = system_info()?.free_memory_bytes;
    ensure!(after > before - before / 8, "{before} bytes were free, and now {after}");
    Ok(())
}

pub async fn an_ended_process_gives_everything_back(sandbox: &Sandbox) -> Result<()> {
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
