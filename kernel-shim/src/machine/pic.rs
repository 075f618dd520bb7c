//! The pair of 8259 interrupt controllers. The firmware has routed PCI interrupts to them.

use core::sync::atomic::AtomicU16;
use core::sync::atomic::Ordering::Relaxed;

use super::io_port;

const FIRST_VECTOR: u8 = 32;
const PRIMARY: u16 = 0x20;
const SECONDARY: u16 = 0xa0;
/// The primary's line to which the secondary is wired.
const CASCADE: u8 = 2;
const SPECIFIC_END_OF_INTERRUPT: u8 = 0x60;

static MASKED: AtomicU16 = AtomicU16::new(!(1 << CASCADE | 1 << Line::CLOCK.0));

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Line(u8);

impl Line {
    pub const CLOCK: Self = Self(0);
    pub const COUNT: u64 = 16;

    /// `None` for the kernel's own lines.
    pub fn for_driver(number: u64) -> Option<Self> {
        let line = Self(u8::try_from(number).ok().filter(|_| number < Self::COUNT)?);
        (line != Self::CLOCK && line.0 != CASCADE).then_some(line)
    }

    pub fn set_masked(self, is_masked: bool) {
        let others = MASKED.load(Relaxed) & !(1 << self.0);
        MASKED.store(others | u16::from(is_masked) << self.0, Relaxed);
        let [primary, secondary] = MASKED.load(Relaxed).to_le_bytes();
        let (controller, mask) =
            if self.0 < 8 { (PRIMARY, primary) } else { (SECONDARY, secondary) };
        io_port::write(controller + 1, mask);
    }
}

pub(super) fn init() {
    let [primary_mask, secondary_mask] = MASKED.load(Relaxed).to_le_bytes();
    for (controller, setup) in [
        (PRIMARY, [FIRST_VECTOR, 1 << CASCADE, 1, primary_mask]),
        (SECONDARY, [FIRST_VECTOR + 8, CASCADE, 1, secondary_mask]),
    ] {
        io_port::write(controller, 0x11);
        setup.into_iter().for_each(|byte| io_port::write(controller + 1, byte));
    }
}

/// If `vector` is a line's, ends its interrupt. A driver's line is left masked.
pub(super) fn take(vector: u64) -> Option<Line> {
    let number = vector.checked_sub(FIRST_VECTOR.into()).filter(|&number| number < Line::COUNT)?;
    let line = Line(number as u8);
    if line != Line::CLOCK {
        line.set_masked(true);
    }
    if line.0 >= 8 {
        io_port::write(SECONDARY, SPECIFIC_END_OF_INTERRUPT | (line.0 - 8));
    }
    io_port::write(PRIMARY, SPECIFIC_END_OF_INTERRUPT | if line.0 < 8 { line.0 } else { CASCADE });
    Some(line)
}
