//! What whoever launched a program can say of its fault or panic.

use alloc::string::String;
use core::fmt;

use cerise_log::{Backtrace, Encoder, Severity, Value, name};
use cerise_zx::{Koid, Process, Vmo};

use crate::launch::read_head;
use crate::{console, logger};

/// Displays as one line, whose backtrace the host can put names to.
#[derive(Clone, Debug)]
pub struct Crash {
    pub cause: String,
    pub backtrace: Backtrace,
    pub process: Koid,
    pub thread: Koid,
}

impl Crash {
    /// `None` unless the process has faulted or panicked. It was launched from `executable`.
    pub fn of(process: &Process, executable: &Vmo) -> Option<Self> {
        let report = process.crash()?;
        let head = read_head(executable).unwrap_or_default();
        let build_id = cerise_elf::build_id(&head).map(hex::encode).unwrap_or_default();
        Some(Self {
            cause: report.cause().into(),
            backtrace: Backtrace { build_id, addresses: report.backtrace().into() },
            process: process.info().ok()?.koid,
            thread: report.thread,
        })
    }

    /// Logs it. If the caller is the component manager, the record counts as the component's own.
    pub fn report(&self, moniker: &dyn fmt::Display, url: &dyn fmt::Display) {
        let mut record = Encoder::new(Severity::FATAL, cerise_zx::now().into_nanos()).message(self);
        record.push(name::PID, &Value::Unsigned(self.process.0));
        record.push(name::TID, &Value::Unsigned(self.thread.0));
        record.push_text(name::MONIKER, moniker);
        record.push_text(name::URL, url);
        logger::write(|| record);
        console::print_entry(format_args!("error: {moniker} crashed: {self}"));
    }
}

impl fmt::Display for Crash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        if self.backtrace.addresses.is_empty() { Ok(()) } else { write!(f, " {}", self.backtrace) }
    }
}
