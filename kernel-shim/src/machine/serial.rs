//! Output on the first serial port, and the kernel's log. Input is a driver's business.

use core::fmt::{self, Write};
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;

use super::{console_tail, cycle_count, io_port};

const DATA: u16 = 0x3f8;
const LINE_STATUS: u16 = DATA + 5;
const READY_TO_SEND: u8 = 1 << 5;
/// About half a second, in which a reader on a busy host gets its turn. Cycles, because the port
/// must also work when the clock does not.
const PATIENCE_CYCLES: u64 = 1 << 31;

/// A port that nobody drains loses bytes rather than stop the machine, and is waited for only once.
static IS_STUCK: AtomicBool = AtomicBool::new(false);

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
    let start = cycle_count();
    for &byte in bytes {
        while io_port::read(LINE_STATUS) & READY_TO_SEND == 0 {
            if IS_STUCK.load(Relaxed) || cycle_count().wrapping_sub(start) > PATIENCE_CYCLES {
                return IS_STUCK.store(true, Relaxed);
            }
        }
        IS_STUCK.store(false, Relaxed);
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
