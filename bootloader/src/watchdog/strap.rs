//! Gets a reset out of the watchdog where QEMU has strapped it off, as version 7.2 does by default.
//!
//! The timer still raises a system management interrupt whenever it runs out. The BIOS has no more
//! use for those once we run, so its handler gives way to one that resets the machine.

use virtio_drivers::transport::pci::bus::{ConfigurationAccess, DeviceFunction};
use x86_64::instructions::port::Port;

use super::{HAS_RESET, SECOND_STATUS};
use crate::pci::ConfigPorts;
use crate::stop::{HARD_RESET, RESET_CONTROL};

const HOST_BRIDGE: DeviceFunction = DeviceFunction { bus: 0, device: 0, function: 0 };
const SUBSYSTEM_REGISTER: u8 = 0x2c;
const QEMU_SUBSYSTEM: u32 = 0x1100_1af4;
/// Its second byte controls the RAM that only the handler sees.
const SMRAM_REGISTER: u8 = 0x9c;
const SMRAM_ENABLED: u32 = 0x08 << 8;
const SMRAM_LOCKED: u32 = 0x10 << 8;
const SMRAM_OPEN: u32 = 0x40 << 8;
/// Where SeaBIOS has the processor enter the handler.
const HANDLER_ADDRESS: usize = 0xa_8000;

/// From the start of the power management ports.
const INTERRUPT_SOURCES: u16 = 0x30;
const ANY_SOURCE: u32 = 1;
const WATCHDOG_SOURCE: u32 = 1 << 13;

/// Does nothing to another machine, or to a firmware that has no handler or guards it.
pub(super) fn bypass(power_ports: u16) {
    let mut sources = Port::<u32>::new(power_ports + INTERRUPT_SOURCES);
    // SAFETY: reading this register changes nothing.
    let enabled = unsafe { sources.read() };
    let smram = ConfigPorts.read_word(HOST_BRIDGE, SMRAM_REGISTER);
    if ConfigPorts.read_word(HOST_BRIDGE, SUBSYSTEM_REGISTER) != QEMU_SUBSYSTEM
        || smram & (SMRAM_ENABLED | SMRAM_LOCKED) != SMRAM_ENABLED
        || enabled & ANY_SOURCE == 0
    {
        return;
    }
    ConfigPorts.write_word(HOST_BRIDGE, SMRAM_REGISTER, smram | SMRAM_OPEN);
    // SAFETY: while it is open, this is RAM that holds the old handler and nothing of ours.
    unsafe { (HANDLER_ADDRESS as *mut [u8; 16]).write_volatile(handler(power_ports)) };
    ConfigPorts.write_word(HOST_BRIDGE, SMRAM_REGISTER, smram);
    // SAFETY: the handler is in place, and leaves every register and all memory as they were.
    unsafe { sources.write(enabled | WATCHDOG_SOURCE) };
}

/// 16-bit code. Like the chipset, it resets only when the timer runs out for the second time.
#[rustfmt::skip]
fn handler(power_ports: u16) -> [u8; 16] {
    let [status_low, status_high] = (power_ports + SECOND_STATUS).to_le_bytes();
    let [reset_low, reset_high] = RESET_CONTROL.to_le_bytes();
    [
        0xba, status_low, status_high, // mov dx, status
        0xed,                          // in ax, dx
        0xa8, HAS_RESET as u8,         // test al, HAS_RESET
        0x74, 6,                       // jz to the rsm
        0xba, reset_low, reset_high,   // mov dx, reset
        0xb0, HARD_RESET,              // mov al, HARD_RESET
        0xee,                          // out dx, al
        0x0f, 0xaa,                    // rsm
    ]
}
