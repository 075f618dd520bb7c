//! The log, on the first serial port.

use core::fmt::{self, Write};

use log::{LevelFilter, Log, Metadata, Record};
use x86_64::instructions::port::Port;

const COM1: u16 = 0x3f8;
const DATA: u16 = 0;
const INTERRUPT_ENABLE: u16 = 1;
const LINE_CONTROL: u16 = 3;
const LINE_STATUS: u16 = 5;
const DIVISOR_LATCH: u8 = 0x80;
const EIGHT_BITS_NO_PARITY: u8 = 0x03;
const TRANSMITTER_EMPTY: u8 = 0x20;
/// A port that nobody drains must not stop the boot.
const MAX_POLLS: u32 = 100_000;

static LOGGER: spin::Once<Logger> = spin::Once::new();

pub(crate) fn init(stage: &'static str) {
    // With the latch open, the next two registers hold the divisor: 1 is 115200 baud.
    Uart.set(LINE_CONTROL, DIVISOR_LATCH);
    Uart.set(DATA, 1);
    Uart.set(INTERRUPT_ENABLE, 0);
    Uart.set(LINE_CONTROL, EIGHT_BITS_NO_PARITY);
    if log::set_logger(LOGGER.call_once(|| Logger { stage })).is_ok() {
        log::set_max_level(LevelFilter::Info);
    }
}

struct Logger {
    stage: &'static str,
}

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        !metadata.target().starts_with("virtio_drivers")
    }

    fn log(&self, record: &Record<'_>) {
        if self.enabled(record.metadata()) {
            // The first return leaves whatever line the firmware had begun.
            let _ = write!(Uart, "\r{}: {}\r\n", self.stage, record.args());
        }
    }

    fn flush(&self) {}
}

struct Uart;

impl Uart {
    fn set(&self, register: u16, value: u8) {
        // SAFETY: the UART's registers have no effect on memory.
        unsafe { Port::new(COM1 + register).write(value) }
    }

    fn is_ready(&self) -> bool {
        // SAFETY: as above.
        unsafe { Port::<u8>::new(COM1 + LINE_STATUS).read() & TRANSMITTER_EMPTY != 0 }
    }
}

impl Write for Uart {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            (0..MAX_POLLS).find(|_| self.is_ready()).ok_or(fmt::Error)?;
            self.set(DATA, byte);
        }
        Ok(())
    }
}
