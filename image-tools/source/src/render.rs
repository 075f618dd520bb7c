//! Shows a message beside the line that it is about.

use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term::{self, Config};

use crate::Source;

/// How much of a long line is shown on either side of the place, and of a long message.
const CONTEXT_BYTES: usize = 120;
const MAX_MESSAGE_BYTES: usize = 1000;

impl Source {
    /// The line and column, both counted from 1, of a byte of [`Source::text`].
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let line = before.rsplit('\n').next().unwrap_or_default();
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }

    /// An error for a terminal: the message, `file:line:column`, and the first line of `span`
    /// underlined. A span that runs past the text is cut short.
    pub fn render(&self, span: Range<usize>, message: impl AsRef<str>) -> String {
        let text = self.text.as_str();
        let start = text.floor_char_boundary(span.start);
        let (before, after) = text.split_at(start);
        let before = before.rsplit('\n').next().unwrap_or_default();
        let before =
            &before[before.ceil_char_boundary(before.len().saturating_sub(CONTEXT_BYTES))..];
        let after = truncated(after.split('\n').next().unwrap_or_default(), CONTEXT_BYTES);
        let (marked, after) =
            after.split_at(after.floor_char_boundary(span.end.saturating_sub(start)));

        let [before, marked, after] = [before, marked, after].map(printable);
        let (line, column) = self.position(start);
        let excerpt =
            Excerpt { name: &self.name, text: format!("{before}{marked}{after}"), line, column };
        let message = printable(truncated(message.as_ref(), MAX_MESSAGE_BYTES));
        let diagnostic = Diagnostic::error()
            .with_message(&message)
            .with_label(Label::primary((), before.len()..before.len() + marked.len()));
        match term::emit_into_string(&Config::default(), &excerpt, &diagnostic) {
            Ok(rendered) => rendered.trim_end().to_owned(),
            Err(_) => format!("error: {message}\n  at {}:{line}:{column}", self.name),
        }
    }
}

fn truncated(text: &str, max_bytes: usize) -> &str {
    &text[..text.floor_char_boundary(max_bytes)]
}

/// Replaces the characters that a terminal would obey rather than show.
pub(crate) fn printable(text: &str) -> String {
    let is_command = |c: char| {
        (c.is_control() && c != '\t')
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.replace(is_command, "\u{fffd}")
}

/// Part of one line, which keeps the position that it has in its file.
struct Excerpt<'a> {
    name: &'a str,
    text: String,
    line: usize,
    column: usize,
}

impl<'a> Files<'a> for Excerpt<'_> {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(self.name)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.text)
    }

    fn line_index(&'a self, (): (), _byte: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_range(&'a self, (): (), _line: usize) -> Result<Range<usize>, files::Error> {
        Ok(0..self.text.len())
    }

    fn line_number(&'a self, (): (), _line: usize) -> Result<usize, files::Error> {
        Ok(self.line)
    }

    fn column_number(&'a self, (): (), _line: usize, _byte: usize) -> Result<usize, files::Error> {
        Ok(self.column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_place_is_named_and_underlined() {
        let source = Source::new("a.fidl", "one\r\n\u{e9} two three\r\n");
        let expected = "error: no\n  ┌─ a.fidl:2:3\n  │\n2 │ \u{e9} two three\n  │   ^^^";
        assert_eq!(source.render(7..10, "no"), expected);
    }

    #[test]
    fn any_span_can_be_shown() {
        let source = Source::new("f", "\u{1f352}\n\nx");
        for start in 0..10 {
            for end in 0..10 {
                assert!(source.render(start..end, "no").contains("┌─ f:"));
            }
        }
    }

    #[test]
    fn a_long_line_is_cut_and_keeps_its_column() {
        let rendered = Source::new("f", "x".repeat(100_000)).render(50_000..90_000, "no");
        assert!(rendered.contains("f:1:50001") && rendered.len() < 1000, "{rendered}");
    }

    #[test]
    fn terminal_commands_stay_text() {
        let rendered = Source::new("\x1b[1m", "a\x1b[2J").render(0..1, "\x1b[0m");
        assert!(!rendered.contains('\x1b'));
    }
}
