//! The one device of the default product on which tests take turns, to spare each a boot.

use std::ops::Deref;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use crate::releases::DEVELOPMENT;
use crate::rig::Rig;

static DEVICE: LazyLock<Mutex<Rig>> = LazyLock::new(|| Mutex::new(Rig::booted(&DEVELOPMENT)));

/// A test's turn. It must not reboot, update or register a repository, and gives the instances that
/// it creates names of their own.
pub struct Turn {
    rig: MutexGuard<'static, Rig>,
    earlier_console_bytes: usize,
}

pub fn device() -> Turn {
    let rig = DEVICE.lock().unwrap_or_else(PoisonError::into_inner);
    Turn { earlier_console_bytes: rig.console_text().len(), rig }
}

impl Turn {
    /// What the console has shown during this turn.
    pub fn console_text(&self) -> String {
        let text = self.rig.console_text();
        text[text.floor_char_boundary(self.earlier_console_bytes)..].into()
    }
}

impl Deref for Turn {
    type Target = Rig;

    fn deref(&self) -> &Rig {
        &self.rig
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("--- the console ---\n{}", self.console_text());
        }
    }
}
