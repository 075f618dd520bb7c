//! The first part of a selector, which also stands alone.

use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use crate::parser::Parser;
use crate::pattern::write_joined;
use crate::{Pattern, SelectorError};

/// Picks components by moniker, as in `core/*/echo` or `bootstrap/**`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ComponentSelector {
    pub(crate) segments: Vec<Pattern>,
    /// Ends in `**`, and so picks what is below the segments.
    pub(crate) is_recursive: bool,
}

impl ComponentSelector {
    /// The moniker may have a leading slash.
    pub fn matches(&self, moniker: &str) -> bool {
        let mut names = moniker.trim_start_matches('/').split('/');
        let mut segments = self.segments.iter();
        segments.all(|segment| names.next().is_some_and(|name| segment.matches(name)))
            && names.next().is_some() == self.is_recursive
    }
}

impl FromStr for ComponentSelector {
    type Err = SelectorError;

    fn from_str(text: &str) -> Result<Self, SelectorError> {
        Parser::whole(text, Parser::component)
    }
}

impl fmt::Display for ComponentSelector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let segments = self.segments.iter().map(|segment| segment as &dyn fmt::Display);
        write_joined(f, '/', segments.chain(self.is_recursive.then_some(&"**" as _)))
    }
}
