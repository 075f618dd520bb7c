//! Emulator names, which are safe both as a folder name and in a command to paste.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// The name of an emulator: letters and digits of any script, `-`, `_` and `.`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name(String);

impl Name {
    /// At four bytes a character, this still fits a file name.
    pub(crate) const MAX_CHARS: usize = 63;

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Name {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let is_valid = text.starts_with(char::is_alphanumeric)
            && text.chars().count() <= Self::MAX_CHARS
            && text.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_' | '.'));
        if is_valid { Ok(Self(text.to_owned())) } else { Err(Error::BadName(text.to_owned())) }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_be_a_path_an_option_or_a_control_code() {
        for bad in ["", "..", ".hidden", "a/b", "-t", "a b", "a,b", "a\x1b[2J", &"x".repeat(64)] {
            assert!(bad.parse::<Name>().is_err(), "{bad:?}");
        }
        for good in ["a", "rig-7.left_b", "вишня", "桜"] {
            assert_eq!(good.parse::<Name>().unwrap().as_str(), good);
        }
    }
}
