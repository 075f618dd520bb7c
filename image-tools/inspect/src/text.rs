//! The two shapes that every text report is made of.

use std::fmt::{self, Display};

use cerise_terminal::{Escaped, Table};

pub(crate) fn field(f: &mut fmt::Formatter<'_>, name: &str, value: impl Display) -> fmt::Result {
    writeln!(f, "{name:<16}{}", Escaped::line(value))
}

/// A table after a blank line, or nothing if there are no rows.
pub(crate) fn table<T, const N: usize>(
    f: &mut fmt::Formatter<'_>,
    headings: [&str; N],
    rows: &[T],
    fill: impl Fn(&mut Table<N>, &T),
) -> fmt::Result {
    let mut table = Table::new(headings);
    rows.iter().for_each(|row| fill(&mut table, row));
    if rows.is_empty() { Ok(()) } else { write!(f, "\n{table}") }
}
