//! Where a histogram's buckets begin and end.

use core::iter::{once, successors};

use crate::Number;
use crate::block::display;

/// Below `floor` lies a bucket for underflow, and past the last bucket one for overflow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale<T = Number> {
    /// Bucket `i` ends at `floor + step * (i + 1)`.
    Linear { floor: T, step: T },
    /// Bucket `i` ends at `floor + initial_step * multiplier^i`.
    Exponential { floor: T, initial_step: T, multiplier: T },
}

impl<T: Copy> Scale<T> {
    pub fn floor(&self) -> T {
        let (Self::Linear { floor, .. } | Self::Exponential { floor, .. }) = self;
        *floor
    }

    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Scale<U> {
        match self {
            Self::Linear { floor, step } => {
                Scale::Linear { floor: convert(floor), step: convert(step) }
            }
            Self::Exponential { floor, initial_step, multiplier } => Scale::Exponential {
                floor: convert(floor),
                initial_step: convert(initial_step),
                multiplier: convert(multiplier),
            },
        }
    }
}

impl Scale {
    /// The floor, then the end of each bucket, for as long as the kind of number can hold them.
    pub fn edges(self) -> impl Iterator<Item = Number> {
        let floor = self.floor();
        let (Self::Linear { step, .. } | Self::Exponential { initial_step: step, .. }) = self;
        let times = successors(Some(floor.like(1)), move |&times| match self {
            Self::Linear { .. } => Some(times.plus(floor.like(1))),
            Self::Exponential { multiplier, .. } => floor.like(0).offset(times, multiplier),
        });
        once(floor).chain(times.map_while(move |times| floor.offset(step, times)))
    }

    /// The entries that precede the counts in an array.
    pub fn parameters(self) -> impl Iterator<Item = Number> {
        let entries = match self {
            Self::Linear { floor, step } => [Some(floor), Some(step), None],
            Self::Exponential { floor, initial_step, multiplier } => {
                [floor, initial_step, multiplier].map(Some)
            }
        };
        entries.into_iter().flatten()
    }

    pub(crate) fn display(self) -> u64 {
        match self {
            Self::Linear { .. } => display::LINEAR,
            Self::Exponential { .. } => display::EXPONENTIAL,
        }
    }

    /// Divides an array's entries into a scale and its counts.
    pub(crate) fn split(display: u64, entries: &[Number]) -> Option<(Self, &[Number])> {
        let (scale, counts) = match (display, entries) {
            (display::LINEAR, &[floor, step, ref counts @ ..]) => {
                (Self::Linear { floor, step }, counts)
            }
            (display::EXPONENTIAL, &[floor, initial_step, multiplier, ref counts @ ..]) => {
                (Self::Exponential { floor, initial_step, multiplier }, counts)
            }
            _ => return None,
        };
        (counts.len() >= 2).then_some((scale, counts))
    }
}
