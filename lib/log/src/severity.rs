//! How much a record matters.

use core::fmt;
use core::str::FromStr;

/// A value between two of the named ones is shown as the lower.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Severity(pub u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a severity is trace, debug, info, warn, error or fatal")]
pub struct UnknownSeverity;

impl Severity {
    pub const TRACE: Self = Self(0x10);
    pub const DEBUG: Self = Self(0x20);
    pub const INFO: Self = Self(0x30);
    pub const WARN: Self = Self(0x40);
    pub const ERROR: Self = Self(0x50);
    pub const FATAL: Self = Self(0x60);

    pub fn name(self) -> &'static str {
        match self.0 >> 4 {
            0 | 1 => "TRACE",
            2 => "DEBUG",
            3 => "INFO",
            4 => "WARN",
            5 => "ERROR",
            _ => "FATAL",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Severity {
    type Err = UnknownSeverity;

    fn from_str(text: &str) -> Result<Self, UnknownSeverity> {
        let name = if text.eq_ignore_ascii_case("warning") { "warn" } else { text };
        let all = [Self::TRACE, Self::DEBUG, Self::INFO, Self::WARN, Self::ERROR, Self::FATAL];
        all.into_iter().find(|it| it.name().eq_ignore_ascii_case(name)).ok_or(UnknownSeverity)
    }
}
