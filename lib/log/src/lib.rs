//! The structured log record: a severity, a time, and named values. `docs/logs.md` has the layout.
#![no_std]

extern crate alloc;

mod backtrace;
mod decode;
mod encode;
mod severity;
mod value;

pub use backtrace::Backtrace;
pub use decode::{DecodeError, Record};
pub use encode::Encoder;
pub use severity::{Severity, UnknownSeverity};
pub use value::Value;

pub const MAX_RECORD_BYTES: usize = 4095 * WORD_BYTES;

/// The arguments that readers know. Any other is the program's own.
pub mod name {
    pub const MESSAGE: &str = "message";
    /// May be repeated.
    pub const TAG: &str = "tag";
    pub const FILE: &str = "file";
    pub const LINE: &str = "line";
    pub const PID: &str = "pid";
    pub const TID: &str = "tid";
    /// How many records the writer lost just before this one.
    pub const DROPPED: &str = "num_dropped";
    /// Whose record it is. Only the component manager and the archivist are believed.
    pub const MONIKER: &str = "moniker";
    pub const URL: &str = "component_url";
}

const WORD_BYTES: usize = 8;
/// In a reference to a string, beside its length.
const INLINE: u64 = 0x8000;

/// The lowest four bits of a header.
mod kind {
    pub const RECORD: u64 = 9;

    pub const NULL: u64 = 0;
    pub const SIGNED: u64 = 3;
    pub const UNSIGNED: u64 = 4;
    pub const FLOAT: u64 = 5;
    pub const TEXT: u64 = 6;
    pub const BOOL: u64 = 9;
}
