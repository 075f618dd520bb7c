//! From text to a tree that holds what was written, with no name looked up.

pub(crate) mod ast;
mod cursor;
mod declarations;
mod lexer;
mod types;
mod values;

use cerise_source::Source;
pub(crate) use lexer::is_identifier;

use crate::problem::Problem;

/// Parses every source, and reports the first mistake in each.
pub(crate) fn parse_all(sources: &[Source]) -> Result<Vec<ast::File>, Vec<Problem>> {
    let (mut files, mut problems) = (Vec::new(), Vec::new());
    for (index, source) in sources.iter().enumerate() {
        match cursor::Parser::new(index, source.text()).and_then(|mut parser| parser.file()) {
            Ok(file) => files.push(file),
            Err(problem) => problems.push(problem),
        }
    }
    if problems.is_empty() { Ok(files) } else { Err(problems) }
}

/// Whether `name` is dot-separated parts of lower-case letters and digits.
pub(crate) fn is_library_name(name: &str) -> bool {
    name.split('.').all(|part| {
        part.starts_with(|first: char| first.is_ascii_lowercase())
            && part.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit())
    })
}
