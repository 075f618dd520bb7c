//! Output on the first serial port, and the kernel's log. Input is a driver's business.

use core::fmt::{self, Write};

use super::{console_tail, io_port};

const DATA: u16 = 0x3f8;
const LINE_STATUS: u16 = DATA + 5;
const READY_TO_SEND: u8 = 1 << 5;
/// A port that nobody drains loses bytes rather than stop the machine.
const MAX_POLLS: usize = 2_000;

pub(super) fn init() {
    // No interrupts; 115,200 baud; eight bits without parity; queues on and empty.
    for (register, value) in [(1, 0), (3, 0x80), (0, 1), (1, 0), (3, 0x03), (2, 0x03)] {
        io_port::write(DATA + register, value);
    }
    if log::set_logger(&Console).is_ok() {
        log::set_max_level(log::LevelFilter::Info);
    }
}

pub fn write(bytes: &[u8]) {
    console_tail::push(bytes);
    send(bytes);
}

/// Keeps nothing for the next boot.
pub fn send(bytes: &[u8]) {
    for &byte in bytes {
        if !(0..MAX_POLLS).any(|_| io_port::read(LINE_STATUS) & READY_TO_SEND != 0) {
            return;
        }
        io_port::write(DATA, byte);
    }
}

struct Console;

impl Write for Console {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        write(text.as_bytes());
        Ok(())
    }
}

impl log::Log for Console {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        // The port never reports a failure.
        let _ = write!(Console, "kernel: {}\r\n", record.args());
    }

    fn flush(&self) {}
}
