//! Package names and variants, which obey one rule.

use alloc::string::String;
use core::str::FromStr;

use crate::text::string_newtype;
use crate::{MAX_SEGMENT_BYTES, NameError};

/// A package's name or variant: 1 to 255 bytes of `a-z 0-9 - _ .`, other than `.` and `..`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(String);

string_newtype!(Name);

impl Name {
    /// `0`, the variant that a URL without one means.
    pub fn default_variant() -> Self {
        Self("0".into())
    }
}

impl FromStr for Name {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        let is_allowed = |c: &char| matches!(c, 'a'..='z' | '0'..='9' | '-' | '_' | '.');
        match text {
            "" => Err(NameError::Empty),
            "." | ".." => Err(NameError::Dots),
            _ if text.len() > MAX_SEGMENT_BYTES => Err(NameError::TooLong),
            _ => match text.chars().find(|c| !is_allowed(c)) {
                Some(character) => Err(NameError::Character(character)),
                None => Ok(Self(text.into())),
            },
        }
    }
}
