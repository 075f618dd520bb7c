//! A broken rule, and the place in a source file that breaks it.

use cerise_source::Source;

use crate::Error;

/// More than this would scroll the first, most useful ones off the screen.
pub(crate) const MAX_PROBLEMS: usize = 20;

pub(crate) type Result<T> = std::result::Result<T, Problem>;

/// A run of bytes in one of the compilation's sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub fn problem(self, message: impl Into<String>) -> Problem {
        Problem { span: self, message: message.into() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Problem {
    span: Span,
    message: String,
}

/// Returns a problem at `span`, with a formatted message, unless the rule holds.
macro_rules! require {
    ($rule:expr, $span:expr, $($message:tt)+) => {
        if !$rule {
            return Err($span.problem(format!($($message)+)));
        }
    };
}
pub(crate) use require;

pub(crate) fn rejection(mut problems: Vec<Problem>, sources: &[Source]) -> Error {
    problems.sort();
    let render = |Problem { span, message }: &Problem| match sources.get(span.file) {
        Some(source) => source.render(span.start..span.end, message),
        None => format!("error: {message}"),
    };
    Error::Rejected(problems.iter().take(MAX_PROBLEMS).map(render).collect())
}
