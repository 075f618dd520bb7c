//! Restarting and switching off a Q35 machine.

use x86_64::instructions::hlt;
use x86_64::instructions::port::Port;

use super::io_port;

const RESET_CONTROL: u16 = 0xcf9;
const FULL_RESET: u8 = 0x06;
/// Where SeaBIOS puts the ACPI control register.
const POWER_CONTROL: u16 = 0x604;
const SLEEP_IN_S5: u16 = 0x2000;

pub fn reboot() -> ! {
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
