//! Picks a slot, verifies it, and starts its kernel.
#![no_std]
#![no_main]

extern crate alloc;

use alloc::vec::Vec;
use core::arch::{asm, global_asm};
use core::convert::Infallible;

use cerise_abr::{MAX_TRIES, SlotState};
use cerise_boot::{Crash, LOADER_HEADER_BYTES, LoaderHeader, Standing, System};
use cerise_bootloader::{Disk, Failure, Handover, Watchdog, claim_ram, give_up, reset_on_failure};
use cerise_gpt::{PartitionTable, Role};
use cerise_zbi::{ConsoleTail, CrashLog, KERNEL_LOAD_ADDRESS, PAGE_BYTES, WATCHDOG_ARGUMENT, Zbi};

/// The kernel is promised a data ZBI below this address.
const ZBI_LIMIT: u64 = 1 << 30;

unsafe extern "C" {
    safe static __loader_header: [u8; LOADER_HEADER_BYTES];
}

global_asm!(
    ".global loader_start",
    "loader_start:",
    "lea rsp, [rip + __stack_top]",
    "call {main}",
    main = sym main,
);

extern "C" fn main(handover: &Handover) -> ! {
    if handover.standing() == Standing::OnTrial {
        reset_on_failure();
    }
    cerise_bootloader::init("loader");
    let Err(failure) = start_kernel(handover);
    give_up(failure)
}

fn start_kernel(handover: &Handover) -> Result<Infallible, Failure> {
    let loader = handover.loader(LoaderHeader::parse(&__loader_header)?);
    let below = KERNEL_LOAD_ADDRESS..CrashLog::ADDRESS;
    let zbi_address = loader.header.memory.end.next_multiple_of(PAGE_BYTES as u64);
    let ram_end = handover.memory.end_of_ram_from(below.start).filter(|&end| end > zbi_address);
    let above = zbi_address..ram_end.ok_or(Failure::NoMemory)?.min(ZBI_LIMIT);
    // SAFETY: both are RAM, on either side of this program. What it still uses of the first
    // stage (the page tables and `handover`) lies below the kernel's address.
    let (kernel_memory, zbi_memory) = unsafe { (claim_ram(below), claim_ram(above)) };
    // SAFETY: the page lies between the kernel's memory and this program. Any bytes make a log.
    let crash_log = unsafe { &mut *(CrashLog::ADDRESS as *mut CrashLog) };
    let last_log = crash_log.clone();
    // Should this loader fail, the next must not count the same crash again.
    crash_log.erase();
    // SAFETY: it lies after the log in the same page, and any bytes make a tail.
    let console_tail = unsafe { &mut *(ConsoleTail::ADDRESS as *mut ConsoleTail) };
    let watchdog = Watchdog::find();
    let has_hung = watchdog.as_ref().is_some_and(Watchdog::take_has_fired);
    let crash = Crash::of_last_boot(&last_log, has_hung);

    let mut disk = Disk::open(handover.disk)?;
    let table = PartitionTable::read(&mut disk)?;
    if let Some(crash) = crash {
        let console: Vec<_> = console_tail.bytes().collect();
        crash.with_console(&console).record(table.open(&mut disk, Role::DurableBoot)?);
    }
    console_tail.erase();
    let System { slot, state, .. } =
        cerise_boot::choose_system(&mut disk, &table, &loader, zbi_memory)?;
    drop(disk);

    let memory_map = handover.memory.ranges();
    let entry = cerise_boot::hand_off(zbi_memory, kernel_memory, &memory_map, slot, loader.slot)?;
    *crash_log = cerise_boot::next_crash_log(slot, state, crash);
    let seconds = Zbi::parse(zbi_memory)?.argument(WATCHDOG_ARGUMENT).map(str::parse);
    match (watchdog, seconds) {
        (Some(watchdog), Some(Ok(seconds))) => watchdog.start(seconds),
        // A system that does not ask for the watchdog would not feed it.
        (Some(watchdog), _) => watchdog.stop(),
        (None, _) => log::warn!("this machine has no watchdog, so nothing will end a hang"),
    }
    match state {
        SlotState::Pending { tries_left } => {
            log::info!("booting slot {slot}, try {} of {MAX_TRIES}", MAX_TRIES - tries_left + 1);
        }
        _ => log::info!("booting slot {slot}"),
    }
    // SAFETY: the kernel is verified and in its place, and the entry point lies inside it.
    unsafe { asm!("jmp {}", in(reg) entry, in("rsi") zbi_address, options(noreturn)) }
}
