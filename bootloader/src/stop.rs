//! What happens when the boot cannot go on.

use core::fmt::Display;
use core::panic::PanicInfo;
use core::sync::atomic::{AtomicBool, Ordering};

use x86_64::instructions::{self, port::Port};

pub(crate) const RESET_CONTROL: u16 = 0xcf9;
pub(crate) const HARD_RESET: u8 = 0x06;

static RESETS: AtomicBool = AtomicBool::new(false);

/// For a loader on trial: a reset spends a try, and in the end brings the confirmed loader back.
pub fn reset_on_failure() {
    RESETS.store(true, Ordering::Relaxed);
}

pub fn give_up(cause: impl Display) -> ! {
    if RESETS.load(Ordering::Relaxed) {
        log::error!("{cause}; restarting");
        // SAFETY: the machine resets, or nothing happens.
        unsafe { Port::new(RESET_CONTROL).write(HARD_RESET) }
    } else {
        log::error!("{cause}; halted");
    }
    loop {
        instructions::hlt();
    }
}

#[panic_handler]
fn panic(panic: &PanicInfo<'_>) -> ! {
    give_up(panic)
}
