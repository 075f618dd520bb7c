//! An instance's address: the names of the children that lead to it from the root.

use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use crate::name::{Name, SyntaxError, check_length};

const MAX_MONIKER_BYTES: usize = 4096;

/// Prints as `/core/netstack`, and also reads `core/netstack` and `./core/netstack`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moniker(Vec<Name>);

impl Moniker {
    pub fn names(&self) -> &[Name] {
        &self.0
    }

    pub(crate) fn child(&self, name: &Name) -> Result<Self, SyntaxError> {
        let names: Vec<Name> = self.0.iter().chain([name]).cloned().collect();
        let bytes: usize = names.iter().map(|name| name.as_str().len() + 1).sum();
        if bytes > MAX_MONIKER_BYTES {
            return Err(SyntaxError::TooLong(MAX_MONIKER_BYTES));
        }
        Ok(Self(names))
    }
}

impl FromStr for Moniker {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        check_length(text, MAX_MONIKER_BYTES)?;
        if matches!(text, "." | "./" | "/") {
            return Ok(Self::default());
        }
        let names = text.strip_prefix("./").or(text.strip_prefix('/')).unwrap_or(text);
        names.split('/').map(str::parse).collect::<Result<_, _>>().map(Self)
    }
}

impl fmt::Display for Moniker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("/");
        }
        self.0.iter().try_for_each(|name| write!(f, "/{name}"))
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;

    use super::*;

    #[test]
    fn every_spelling_reads_the_same() {
        for (text, printed) in [("a/b", "/a/b"), ("./a/b", "/a/b"), ("/a/b", "/a/b"), (".", "/")] {
            assert_eq!(text.parse::<Moniker>().unwrap().to_string(), printed);
        }
        for bad in ["", "a/", "//a", "a/../b"] {
            assert!(bad.parse::<Moniker>().is_err(), "{bad}");
        }
    }
}
