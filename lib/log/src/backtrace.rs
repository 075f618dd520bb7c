//! A backtrace as text, which the host finds again in a message, a console or a test's output.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

const OPENING: &str = "{{{backtrace:";
const CLOSING: &str = "}}}";

/// Displays as `{{{backtrace:BUILD_ID:ADDRESS,ADDRESS}}}`, all in hex.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Backtrace {
    /// In hex. Empty if the program has none.
    pub build_id: String,
    /// The instruction, and then the return address of each call that led to it.
    pub addresses: Vec<u64>,
}

impl Backtrace {
    /// The one that `text` ends with, and the text before it.
    pub fn split_from(text: &str) -> Option<(&str, Self)> {
        let (before, body) = text.strip_suffix(CLOSING)?.rsplit_once(OPENING)?;
        let (build_id, addresses) = body.split_once(':')?;
        let addresses = addresses.split(',').map(|digits| u64::from_str_radix(digits, 16).ok());
        let backtrace =
            Self { build_id: build_id.into(), addresses: addresses.collect::<Option<_>>()? };
        // The host makes a file's name of the ID.
        let is_hex = build_id.bytes().all(|digit| digit.is_ascii_hexdigit());
        is_hex.then_some((before.trim_end(), backtrace))
    }
}

impl fmt::Display for Backtrace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{OPENING}{}", self.build_id)?;
        for (index, address) in self.addresses.iter().enumerate() {
            write!(f, "{}{address:x}", if index == 0 { ':' } else { ',' })?;
        }
        f.write_str(CLOSING)
    }
}
