//! How the command line names a crash state, and a share of the work.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::Error;

/// One disk of one run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct StateId {
    /// The place in the log of the write that was cut.
    pub entry: usize,
    /// A place in that cut's list of faults.
    pub variant: usize,
}

/// A disk of the recording, `412.7`, or of the second run that started from one, `412.7/35.2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StatePath {
    pub(crate) first: StateId,
    pub(crate) second: Option<StateId>,
}

/// One of several equal parts of the cuts, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: u16,
    count: u16,
}

impl Shard {
    /// Its part of so many things. Those of all shards add up to the whole.
    pub(crate) fn part_of(self, total: usize) -> Range<usize> {
        let edge =
            |number: u16| (total as u128 * u128::from(number) / u128::from(self.count)) as usize;
        edge(self.number - 1)..edge(self.number)
    }
}

impl Default for Shard {
    fn default() -> Self {
        Self { number: 1, count: 1 }
    }
}

fn pair<T: FromStr>(text: &str, separator: char) -> Option<(T, T)> {
    let (first, second) = text.split_once(separator)?;
    first.parse().ok().zip(second.parse().ok())
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match pair(text, '/') {
            Some((number @ 1.., count)) if number <= count => Ok(Self { number, count }),
            _ => Err(Error::BadShard(text.into())),
        }
    }
}

impl FromStr for StatePath {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let id = |part| {
            let (entry, variant) = pair(part, '.').ok_or_else(|| Error::BadState(text.into()))?;
            Ok::<_, Error>(StateId { entry, variant })
        };
        Ok(match text.split_once('/') {
            Some((first, second)) => Self { first: id(first)?, second: Some(id(second)?) },
            None => Self { first: id(text)?, second: None },
        })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl fmt::Display for StateId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.entry, self.variant)
    }
}

impl fmt::Display for StatePath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.first.fmt(f)?;
        self.second.map_or(Ok(()), |second| write!(f, "/{second}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shards_cover_everything_once() {
        for (total, count) in [(0, 3), (2, 5), (1000, 7)] {
            let shards = (1..=count).map(|number| format!("{number}/{count}").parse::<Shard>());
            assert!(shards.flat_map(|shard| shard.unwrap().part_of(total)).eq(0..total));
        }
    }

    #[test]
    fn names_read_back_and_nonsense_is_refused() {
        for text in ["412.7", "412.7/35.0"] {
            assert_eq!(text.parse::<StatePath>().unwrap().to_string(), text);
        }
        assert!(
            ["", "4", "4.", "4.1/", "1.1/2.2/3.3"]
                .iter()
                .all(|it| it.parse::<StatePath>().is_err())
        );
        assert!(
            ["", "1", "0/4", "5/4", "1/0", "-1/2"].iter().all(|it| it.parse::<Shard>().is_err())
        );
    }
}
