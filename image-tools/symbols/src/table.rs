//! Finds the function that an address lies in.

use crate::FIRST_LINE;

#[derive(Debug, PartialEq, Eq)]
pub struct Function<'a> {
    pub name: &'a str,
    pub start: u64,
}

/// `None` too if the table is of a later version. Damaged lines are passed over.
pub fn function_at(table: &str, address: u64) -> Option<Function<'_>> {
    table.strip_prefix(FIRST_LINE)?.lines().find_map(|line| {
        let mut fields = line.splitn(3, ' ');
        let mut number = || u64::from_str_radix(fields.next()?, 16).ok();
        let (start, size) = (number()?, number()?);
        (address.checked_sub(start)? < size).then_some(Function { name: fields.next()?, start })
    })
}
