//! Puts names to backtraces.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::{self, Display, Write};

use cerise_log::Backtrace;

use crate::{Split, function_at};

/// As many as the kernel records. A program can write a longer backtrace, and each name is a search.
const MAX_FRAMES: usize = 32;

pub struct Symbolizer {
    /// By build ID.
    tables: BTreeMap<String, Cow<'static, str>>,
}

/// Displays as `0x2051f3 crasher::run+0x33`.
#[derive(Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    pub address: u64,
    /// Its name, and how far into it the address lies.
    pub function: Option<(&'a str, u64)>,
}

impl Symbolizer {
    /// Takes build IDs, each with its table.
    pub fn new(tables: &[(&str, &'static str)]) -> Self {
        Self { tables: tables.iter().map(|&(id, table)| (id.into(), table.into())).collect() }
    }

    pub fn add(&mut self, program: Split) {
        self.tables.insert(program.build_id, program.table.into());
    }

    pub fn frames(&self, backtrace: &Backtrace) -> Vec<Frame<'_>> {
        let table = self.tables.get(&backtrace.build_id).map_or("", |table| table);
        let frame = |(depth, &address): (usize, &u64)| {
            // A call that never returns may be its function's last instruction.
            let found = function_at(table, address.saturating_sub((depth > 0).into()));
            Frame { address, function: found.map(|it| (it.name, address - it.start)) }
        };
        backtrace.addresses.iter().take(MAX_FRAMES).enumerate().map(frame).collect()
    }

    /// An indented line for each frame, each after a line feed.
    pub fn describe(&self, backtrace: &Backtrace) -> impl Display {
        fmt::from_fn(move |f| {
            for (depth, frame) in self.frames(backtrace).iter().enumerate() {
                write!(f, "\n    #{depth:<2} {frame}")?;
            }
            match self.tables.contains_key(&backtrace.build_id) {
                true => Ok(()),
                false => write!(f, "\n    (no symbols for build ID {})", backtrace.build_id),
            }
        })
    }

    /// Spells out each backtrace that ends a line of `text`.
    pub fn expand(&self, text: &str) -> String {
        let mut expanded = String::new();
        for line in text.lines() {
            let _never_fails = match Backtrace::split_from(line) {
                Some((before, it)) => writeln!(expanded, "{before}{}", self.describe(&it)),
                None => writeln!(expanded, "{line}"),
            };
        }
        expanded
    }
}

impl Display for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#x}", self.address)?;
        self.function.iter().try_for_each(|(name, offset)| write!(f, " {name}+{offset:#x}"))
    }
}
