//! The names of the functions, and how many arguments each takes.

use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    And,
    Or,
    Not,
    Constant(bool),
    Missing,
    Problem,
    Option,
    Min,
    Max,
    Abs,
    /// Multiplies by this many nanoseconds.
    Unit(i64),
    Now,
    Apply,
    Map,
    Filter,
    Fold,
    All,
    Any,
    Count,
    CountChildren,
    CountProperties,
    StringMatches,
    SyslogHas,
    KlogHas,
    BootlogHas,
    Annotation,
}

const MANY: usize = usize::MAX;
const SECOND: i64 = 1_000_000_000;

impl Function {
    pub fn named(name: &str) -> Option<(Self, RangeInclusive<usize>)> {
        Some(match name {
            "And" => (Self::And, 1..=MANY),
            "Or" => (Self::Or, 1..=MANY),
            "Not" => (Self::Not, 1..=1),
            "True" => (Self::Constant(true), 0..=0),
            "False" => (Self::Constant(false), 0..=0),
            "Missing" => (Self::Missing, 1..=1),
            "Problem" => (Self::Problem, 1..=1),
            "Option" => (Self::Option, 1..=MANY),
            "Min" => (Self::Min, 1..=MANY),
            "Max" => (Self::Max, 1..=MANY),
            "Abs" => (Self::Abs, 1..=1),
            "Nanos" => (Self::Unit(1), 1..=1),
            "Micros" => (Self::Unit(1000), 1..=1),
            "Millis" => (Self::Unit(1_000_000), 1..=1),
            "Seconds" => (Self::Unit(SECOND), 1..=1),
            "Minutes" => (Self::Unit(60 * SECOND), 1..=1),
            "Hours" => (Self::Unit(3600 * SECOND), 1..=1),
            "Days" => (Self::Unit(86_400 * SECOND), 1..=1),
            "Now" => (Self::Now, 0..=0),
            "Apply" => (Self::Apply, 2..=2),
            "Map" => (Self::Map, 2..=MANY),
            "Filter" => (Self::Filter, 2..=2),
            "Fold" => (Self::Fold, 2..=3),
            "All" => (Self::All, 2..=2),
            "Any" => (Self::Any, 2..=2),
            "Count" => (Self::Count, 1..=1),
            "CountChildren" => (Self::CountChildren, 1..=1),
            "CountProperties" => (Self::CountProperties, 1..=1),
            "StringMatches" => (Self::StringMatches, 2..=2),
            "SyslogHas" => (Self::SyslogHas, 1..=1),
            "KlogHas" => (Self::KlogHas, 1..=1),
            "BootlogHas" => (Self::BootlogHas, 1..=1),
            "Annotation" => (Self::Annotation, 1..=1),
            _ => return None,
        })
    }

    pub fn ends_with_regex(self) -> bool {
        matches!(self, Self::StringMatches | Self::SyslogHas | Self::KlogHas | Self::BootlogHas)
    }
}
