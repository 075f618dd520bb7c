//! One segment of a selector.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{self, Write};

/// A name in which `*` stands for any run of characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    /// The text around the stars.
    pub(crate) pieces: Vec<String>,
}

impl Pattern {
    pub(crate) fn exactly(name: &str) -> Self {
        Self { pieces: [name.into()].into() }
    }

    pub fn matches(&self, name: &str) -> bool {
        let [first, middle @ .., last] = self.pieces.as_slice() else {
            return self.pieces == [name];
        };
        let between = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
        // The earliest place for each piece leaves most room for the next, so nothing backtracks.
        let after = |rest: &'_ str, piece: &String| rest.find(piece).map(|at| at + piece.len());
        between
            .and_then(|between| {
                middle.iter().try_fold(between, |rest, piece| rest.get(after(rest, piece)?..))
            })
            .is_some()
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_joined(f, '*', self.pieces.iter().map(|piece| escape(piece)))
    }
}

pub(crate) fn write_joined(
    f: &mut fmt::Formatter<'_>,
    separator: char,
    parts: impl IntoIterator<Item = impl fmt::Display>,
) -> fmt::Result {
    parts.into_iter().enumerate().try_for_each(|(index, part)| {
        if index > 0 {
            f.write_char(separator)?;
        }
        part.fmt(f)
    })
}

pub(crate) fn is_special(c: char) -> bool {
    matches!(c, '*' | '/' | '\\' | ':' | '[' | ' ' | '\t')
}

/// The segment that matches `name` alone.
pub fn escape(name: &str) -> String {
    let mut escaped = String::with_capacity(name.len());
    for (at, c) in name.char_indices() {
        // Only a leading bracket could be taken for a tree filter.
        if is_special(c) && (c != '[' || at == 0) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

/// The component selector that matches `moniker` alone.
pub fn escape_moniker(moniker: &str) -> String {
    moniker.trim_start_matches('/').split('/').map(escape).collect::<Vec<_>>().join("/")
}
