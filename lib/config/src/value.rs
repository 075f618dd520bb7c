//! The types that a field can have, and their values.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::ops::RangeInclusive;

use crate::Error;

/// The type of a single value, or of each element of a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Bool,
    Uint8,
    Uint16,
    Uint32,
    Uint64,
    Int8,
    Int16,
    Int32,
    Int64,
    String,
}

/// A type without its bounds. Prints as `uint8` or `vector<string>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub layout: Layout,
    pub is_vector: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type {
    layout: Layout,
    max_size: Option<u32>,
    max_count: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Scalar {
    Bool(bool),
    Integer(i128),
    Text(String),
}

/// Each of its scalars fits its layout. Prints as it is written in a values file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value {
    shape: Shape,
    scalars: Vec<Scalar>,
}

impl Layout {
    pub const ALL: [Self; 10] = [
        Self::Bool,
        Self::Uint8,
        Self::Uint16,
        Self::Uint32,
        Self::Uint64,
        Self::Int8,
        Self::Int16,
        Self::Int32,
        Self::Int64,
        Self::String,
    ];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Uint8 => "uint8",
            Self::Uint16 => "uint16",
            Self::Uint32 => "uint32",
            Self::Uint64 => "uint64",
            Self::Int8 => "int8",
            Self::Int16 => "int16",
            Self::Int32 => "int32",
            Self::Int64 => "int64",
            Self::String => "string",
        }
    }

    /// What it takes up in FIDL's wire format, apart from a string's text.
    pub(crate) fn inline_bytes(self) -> usize {
        match self {
            Self::Bool | Self::Uint8 | Self::Int8 => 1,
            Self::Uint16 | Self::Int16 => 2,
            Self::Uint32 | Self::Int32 => 4,
            Self::Uint64 | Self::Int64 => 8,
            Self::String => 16,
        }
    }

    /// `None` unless it is an integer.
    pub(crate) fn range(self) -> Option<RangeInclusive<i128>> {
        let bits = 8 * self.inline_bytes();
        match self {
            Self::Bool | Self::String => None,
            Self::Uint8 | Self::Uint16 | Self::Uint32 | Self::Uint64 => Some(0..=(1 << bits) - 1),
            Self::Int8 | Self::Int16 | Self::Int32 | Self::Int64 => {
                Some(-(1 << (bits - 1))..=(1 << (bits - 1)) - 1)
            }
        }
    }

    fn holds(self, scalar: &Scalar) -> bool {
        match scalar {
            Scalar::Bool(_) => self == Self::Bool,
            Scalar::Text(_) => self == Self::String,
            Scalar::Integer(number) => self.range().is_some_and(|range| range.contains(number)),
        }
    }
}

impl Type {
    /// `max_count` makes it a vector.
    pub fn new(
        layout: Layout,
        max_size: Option<u32>,
        max_count: Option<u32>,
    ) -> Result<Self, Error> {
        if max_size.is_some() != (layout == Layout::String) {
            return Err(Error::MaxSize);
        }
        if max_size == Some(0) || max_count == Some(0) {
            return Err(Error::ZeroBound);
        }
        Ok(Self { layout, max_size, max_count })
    }

    pub fn shape(self) -> Shape {
        Shape { layout: self.layout, is_vector: self.max_count.is_some() }
    }

    /// In bytes, for each string.
    pub fn max_size(self) -> Option<u32> {
        self.max_size
    }

    pub fn max_count(self) -> Option<u32> {
        self.max_count
    }

    pub fn check(self, value: &Value) -> Result<(), Error> {
        let exceeded = |limit: Option<u32>, found: usize| limit.filter(|it| found > *it as usize);
        if value.shape != self.shape() {
            return Err(Error::WrongType { expected: self.shape(), found: value.shape });
        }
        if let Some(limit) = exceeded(self.max_count, value.scalars.len()) {
            return Err(Error::TooMany { found: value.scalars.len(), limit });
        }
        for scalar in &value.scalars {
            if let Scalar::Text(text) = scalar
                && let Some(limit) = exceeded(self.max_size, text.len())
            {
                return Err(Error::TooLong { found: text.len(), limit });
            }
        }
        Ok(())
    }
}

impl Value {
    /// Anything but a vector has exactly one scalar.
    pub fn new(shape: Shape, scalars: Vec<Scalar>) -> Result<Self, Error> {
        let fits = (shape.is_vector || scalars.len() == 1)
            && scalars.iter().all(|scalar| shape.layout.holds(scalar));
        if fits { Ok(Self { shape, scalars }) } else { Err(Error::Misfit(shape.layout)) }
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn scalars(&self) -> &[Scalar] {
        &self.scalars
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.keyword())
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_vector { write!(f, "vector<{}>", self.layout) } else { self.layout.fmt(f) }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (open, close) = if self.shape.is_vector { ("[", "]") } else { ("", "") };
        f.write_str(open)?;
        for (index, scalar) in self.scalars.iter().enumerate() {
            f.write_str(if index > 0 { ", " } else { "" })?;
            match scalar {
                Scalar::Bool(flag) => write!(f, "{flag}"),
                Scalar::Integer(number) => write!(f, "{number}"),
                Scalar::Text(text) => write!(f, "{text:?}"),
            }?;
        }
        f.write_str(close)
    }
}
