//! Restarting and switching off a Q35 machine, and telling the next boot of a failure.

use core::fmt::Display;

use cerise_zbi::CrashLog;
use x86_64::instructions::hlt;
use x86_64::instructions::port::Port;

use super::{io_port, pointer_to};

const RESET_CONTROL: u16 = 0xcf9;
const FULL_RESET: u8 = 0x06;
/// Where SeaBIOS puts the ACPI control register.
const POWER_CONTROL: u16 = 0x604;
const SLEEP_IN_S5: u16 = 0x2000;
/// The reload register of the chipset's watchdog, which the loader has started.
const WATCHDOG_RELOAD: u16 = 0x660;

pub fn reboot() -> ! {
    change_crash_log(CrashLog::erase);
    reset()
}

/// Restarts, and leaves the cause for the loader. A slot that keeps failing is given up there.
pub fn fail(cause: impl Display) -> ! {
    change_crash_log(|log| log.set_cause(&cause));
    log::error!("{cause}; restarting");
    reset()
}

/// From now on, a failure is no failure to start.
pub fn mark_stable() {
    change_crash_log(CrashLog::mark_stable);
}

pub fn feed_watchdog() {
    // SAFETY: the write touches no memory.
    unsafe { Port::new(WATCHDOG_RELOAD).write(1u16) };
}

fn change_crash_log(change: impl FnOnce(&mut CrashLog)) {
    let place = pointer_to(CrashLog::ADDRESS).cast::<CrashLog>();
    // SAFETY: the page is RAM that the frame allocator is kept from, and any bytes make a log.
    let mut log = unsafe { place.read() };
    if log.is_sound() {
        change(&mut log);
        // SAFETY: as above.
        unsafe { place.write_volatile(log) };
    }
}

fn reset() -> ! {
    // SAFETY: this only writes the caches back, which a reset would drop with the crash log in them.
    unsafe { core::arch::asm!("wbinvd") };
    io_port::write(RESET_CONTROL, FULL_RESET);
    stop()
}

pub fn power_off() -> ! {
    // SAFETY: the write touches no memory.
    unsafe { Port::new(POWER_CONTROL).write(SLEEP_IN_S5) };
    stop()
}

fn stop() -> ! {
    loop {
        hlt();
    }
}
