//! Structured configuration: the typed settings that a component is started with.
//!
//! The manifest compiler and the component manager check [`Value`]s against a [`Schema`]. The
//! manager encodes the resulting [`Config`], and the program reads it into a struct that it
//! declares with [`config!`].
#![no_std]

extern crate alloc;

mod encoding;
mod schema;
mod typed;
mod value;

use alloc::boxed::Box;

pub use schema::{Checksum, Config, Field, Key, Schema, Values};
#[doc(hidden)]
pub use typed::{Fields, Setting};
pub use value::{Layout, Scalar, Shape, Type, Value};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("a key is 1 to 64 of `a-z 0-9 _`, starts with a letter and does not end in `_`")]
    Key,
    #[error("a string needs `max_size`, and no other type has one")]
    MaxSize,
    #[error("`max_size` and `max_count` are at least 1")]
    ZeroBound,
    #[error("this does not fit the type `{0}`")]
    Misfit(Layout),
    #[error("the type is `{expected}`, and the value is a `{found}`")]
    WrongType { expected: Shape, found: Shape },
    #[error("a string has {found} bytes, and `max_size` is {limit}")]
    TooLong { found: usize, limit: u32 },
    #[error("the list has {found} elements, and `max_count` is {limit}")]
    TooMany { found: usize, limit: u32 },
    #[error("`{0}`: {1}")]
    Field(Key, Box<Self>),
    #[error("the component's `config` has no field `{0}`")]
    UnknownKey(Key),
    #[error("`{0}` has no value")]
    Missing(Key),
    #[error("the program's struct and its manifest's `config` differ in their keys or types")]
    OtherSchema,
    #[error("the program expects a configuration, and its manifest has no `config`")]
    NoConfig,
    #[error("the encoded configuration is malformed")]
    Malformed,
}
