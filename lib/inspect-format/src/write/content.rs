//! What a writer can be asked to add.

use alloc::string::String;

use crate::{Disposition, Number, Scale};

#[derive(Clone, Copy, Debug)]
pub enum Scalar<'a> {
    Number(Number),
    Bool(bool),
    Text(&'a str),
    Bytes(&'a [u8]),
}

#[derive(Clone, Copy, Debug)]
pub enum Content<'a> {
    Node,
    Scalar(Scalar<'a>),
    /// At most 254 zeros, of the same kind as `like`.
    Numbers {
        like: Number,
        length: usize,
    },
    /// At most 255 empty strings.
    Texts {
        length: usize,
    },
    /// An array: the scale's parameters, the underflow, the buckets and the overflow.
    Histogram {
        scale: Scale,
        buckets: usize,
    },
    Link {
        content: &'a str,
        disposition: Disposition,
    },
}

impl<T: Into<Number>> From<T> for Scalar<'_> {
    fn from(number: T) -> Self {
        Self::Number(number.into())
    }
}

impl From<bool> for Scalar<'_> {
    fn from(flag: bool) -> Self {
        Self::Bool(flag)
    }
}

impl<'a> From<&'a str> for Scalar<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl<'a> From<&'a String> for Scalar<'a> {
    fn from(text: &'a String) -> Self {
        Self::Text(text)
    }
}

impl<'a> From<&'a [u8]> for Scalar<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self::Bytes(bytes)
    }
}
