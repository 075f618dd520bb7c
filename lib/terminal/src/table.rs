//! Aligned columns, whose cells may come from anywhere.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Display};

use crate::Escaped;

/// Rows of `N` escaped cells under a heading, displayed a line each.
#[derive(Clone, Debug)]
pub struct Table<const N: usize>(Vec<[String; N]>);

impl<const N: usize> Table<N> {
    pub fn new(headings: [&str; N]) -> Self {
        Self([headings.map(String::from)].into())
    }

    pub fn row(&mut self, cells: [&dyn Display; N]) {
        self.0.push(cells.map(|cell| Escaped::line(cell).to_string()));
    }
}

impl<const N: usize> Display for Table<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// A longer cell pushes its own row out of line, and no other.
        const MAX_WIDTH: usize = 72;
        let mut widths = [0; N];
        for row in &self.0 {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.chars().count().clamp(*width, MAX_WIDTH);
            }
        }
        for row in &self.0 {
            let cells =
                row.iter().zip(widths).map(|(cell, width)| alloc::format!("{cell:width$}  "));
            writeln!(f, "{}", cells.collect::<String>().trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_and_a_cell_cannot_start_a_row() {
        let mut table = Table::new(["NAME", "PID"]);
        table.row([&"вишня", &7]);
        table.row([&"a\nb", &""]);
        assert_eq!(table.to_string(), "NAME   PID\nвишня  7\na\\nb\n");
    }
}
