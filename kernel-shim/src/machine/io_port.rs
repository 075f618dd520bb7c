//! I/O ports, a byte at a time.

use x86_64::instructions::port::Port;

pub fn read(port: u16) -> u8 {
    // SAFETY: a port is not memory. Whoever may program a device that does DMA is trusted anyway.
    unsafe { Port::new(port).read() }
}

pub fn write(port: u16, byte: u8) {
    // SAFETY: as for `read`.
    unsafe { Port::new(port).write(byte) }
}
