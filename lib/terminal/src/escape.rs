//! Spells out the characters that a terminal would act on.

use core::fmt::{self, Display, Write};

/// Displays a value with control characters spelled out, as in `\u{1b}`.
#[derive(Clone, Copy, Debug)]
pub struct Escaped<T> {
    value: T,
    kept: &'static str,
    is_json: bool,
}

impl<T: Display> Escaped<T> {
    /// For a name or a message, which must not be able to start a line of its own.
    pub fn line(value: T) -> Self {
        Self::keeping(value, "")
    }

    /// For a document: line feeds and tabs stay.
    pub fn lines(value: T) -> Self {
        Self::keeping(value, "\n\t")
    }

    /// For JSON, whose strings may hold some controls bare. It reads the same afterwards.
    pub fn json(value: T) -> Self {
        Self { is_json: true, ..Self::lines(value) }
    }

    pub(crate) fn keeping(value: T, kept: &'static str) -> Self {
        Self { value, kept, is_json: false }
    }
}

impl<T: Display> Display for Escaped<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(Escaper { output: f, kept: self.kept, is_json: self.is_json }, "{}", self.value)
    }
}

struct Escaper<W> {
    output: W,
    kept: &'static str,
    is_json: bool,
}

impl<W: Write> Write for Escaper<W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.chars().try_for_each(|c| match is_active(c) && !self.kept.contains(c) {
            true if self.is_json => write!(self.output, "\\u{:04x}", u32::from(c)),
            true => write!(self.output, "{}", c.escape_default()),
            false => self.output.write_char(c),
        })
    }
}

/// Control codes, and the overrides that reorder the text after them.
fn is_active(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
