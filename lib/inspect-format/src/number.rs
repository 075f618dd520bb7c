//! The three kinds of number, and arithmetic that never overflows.

use crate::block::kind;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Number {
    Int(i64),
    Uint(u64),
    Double(f64),
}

impl Number {
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Int(number) => number as f64,
            Self::Uint(number) => number as f64,
            Self::Double(number) => number,
        }
    }

    /// `count`, as the same kind of number as this.
    pub fn like(self, count: u8) -> Self {
        match self {
            Self::Int(_) => Self::Int(count.into()),
            Self::Uint(_) => Self::Uint(count.into()),
            Self::Double(_) => Self::Double(count.into()),
        }
    }

    /// Of this one's kind. Integers stop at the ends of their range.
    pub fn plus(self, other: Self) -> Self {
        self.clamped(self.to_i128().saturating_add(other.to_i128()), self.to_f64() + other.to_f64())
    }

    pub fn minus(self, other: Self) -> Self {
        self.clamped(self.to_i128().saturating_sub(other.to_i128()), self.to_f64() - other.to_f64())
    }

    /// `self + step * times`, unless this one's kind cannot hold that.
    pub(crate) fn offset(self, step: Self, times: Self) -> Option<Self> {
        let exact = || step.to_i128().checked_mul(times.to_i128())?.checked_add(self.to_i128());
        match self {
            Self::Int(_) => exact()?.try_into().ok().map(Self::Int),
            Self::Uint(_) => exact()?.try_into().ok().map(Self::Uint),
            Self::Double(start) => Some(Self::Double(start + step.to_f64() * times.to_f64())),
        }
    }

    pub(crate) fn from_word(block_kind: u64, word: u64) -> Option<Self> {
        match block_kind {
            kind::INT => Some(Self::Int(word.cast_signed())),
            kind::UINT => Some(Self::Uint(word)),
            kind::DOUBLE => Some(Self::Double(f64::from_bits(word))),
            _ => None,
        }
    }

    pub(crate) fn kind(self) -> u64 {
        match self {
            Self::Int(_) => kind::INT,
            Self::Uint(_) => kind::UINT,
            Self::Double(_) => kind::DOUBLE,
        }
    }

    pub(crate) fn word(self) -> u64 {
        match self {
            Self::Int(number) => number.cast_unsigned(),
            Self::Uint(number) => number,
            Self::Double(number) => number.to_bits(),
        }
    }

    fn to_i128(self) -> i128 {
        match self {
            Self::Int(number) => number.into(),
            Self::Uint(number) => number.into(),
            Self::Double(number) => (number as i64).into(),
        }
    }

    fn clamped(self, integer: i128, double: f64) -> Self {
        match self {
            Self::Int(_) => Self::Int(integer.clamp(i64::MIN.into(), i64::MAX.into()) as i64),
            Self::Uint(_) => Self::Uint(integer.clamp(0, u64::MAX.into()) as u64),
            Self::Double(_) => Self::Double(double),
        }
    }
}

macro_rules! conversions {
    ($($variant:ident: $($primitive:ty),*;)*) => {$($(
        impl From<$primitive> for Number {
            fn from(number: $primitive) -> Self {
                Self::$variant(number as _)
            }
        }
    )*)*};
}

conversions! {
    Int: i32, i64;
    Uint: u8, u16, u32, u64, usize;
    Double: f64;
}
