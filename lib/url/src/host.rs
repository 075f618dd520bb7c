//! The host of a package URL. It names a repository and is never looked up in DNS.

use alloc::string::String;
use alloc::vec::Vec;
use core::str::FromStr;

use crate::UrlError;
use crate::text::string_newtype;

/// A repository's name: `a-z 0-9 - .`, and a valid IPv4 address if it ends in a number.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Host(String);

string_newtype!(Host);

impl Host {
    /// `fuchsia.com`, the host of base packages and of updates.
    pub fn base() -> Self {
        Self("fuchsia.com".into())
    }
}

impl FromStr for Host {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        if text.is_empty() {
            return Err(UrlError::MissingHost);
        }
        if !text.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'.')) {
            return Err(UrlError::InvalidHost);
        }
        let labels: Vec<&str> = text.strip_suffix('.').unwrap_or(text).split('.').collect();
        if labels.last().is_some_and(|last| is_numeric(last)) && !is_ipv4(&labels) {
            return Err(UrlError::InvalidHost);
        }
        Ok(Self(text.into()))
    }
}

fn is_numeric(label: &str) -> bool {
    match label.strip_prefix("0x") {
        Some(digits) => digits.bytes().all(|byte| byte.is_ascii_hexdigit()),
        None => !label.is_empty() && label.bytes().all(|byte| byte.is_ascii_digit()),
    }
}

/// As in browsers, an address has one to four numbers, and the last fills the bytes that are left.
fn is_ipv4(labels: &[&str]) -> bool {
    let Some((last, leading @ ([] | [_] | [_, _] | [_, _, _]))) = labels.split_last() else {
        return false;
    };
    let fits = |label, bytes| ipv4_number(label).is_some_and(|number| number >> (8 * bytes) == 0);
    leading.iter().all(|label| fits(label, 1)) && fits(last, 4 - leading.len())
}

fn ipv4_number(label: &str) -> Option<u64> {
    match label.strip_prefix("0x") {
        Some("") => Some(0),
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None if label.starts_with('0') => u64::from_str_radix(label, 8).ok(),
        None => label.parse().ok(),
    }
}
