//! The `version` file: a release's name, which may or may not be a number.

use alloc::string::String;
use core::fmt;

/// A release's version, as its author wrote it. The updater records versions and never compares
/// them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Version(String);

impl Version {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    /// The text without trailing white space.
    pub fn as_str(&self) -> &str {
        self.0.trim_end()
    }

    /// The parts, filled with zeros, if the text is one to four numbers joined by dots.
    pub fn semantic(&self) -> Option<[u32; 4]> {
        let mut parts = [0; 4];
        for (index, digits) in self.0.split('.').enumerate() {
            let is_number = digits.bytes().all(|byte| byte.is_ascii_digit());
            *parts.get_mut(index)? = digits.parse().ok().filter(|_| is_number)?;
        }
        Some(parts)
    }

    pub(crate) fn as_written(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Version {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}
