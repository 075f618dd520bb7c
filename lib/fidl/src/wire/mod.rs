//! The v2 wire format.
//!
//! A value has inline bytes at an offset that its parent chooses, `at`, and may append further
//! objects in depth-first order. Each FIDL type is a Rust type that implements [`Wire`]: either
//! the value's own type, or a marker such as [`Text`] where the FIDL type says more than Rust's.

mod collections;
mod decoder;
mod encoder;
mod handles;
mod pointers;
mod scalars;

use alloc::vec::Vec;
use core::borrow::Borrow;

pub use collections::{Array, Text, Vector};
pub use decoder::Decoder;
pub use encoder::Encoder;
pub use handles::Object;
pub use pointers::{Boxed, Indirect, Optional};
pub use scalars::Scalar;

use crate::WireError;

pub type Coded<T> = Result<T, WireError>;

const ALIGNMENT: usize = 8;
const MAX_DEPTH: usize = 32;
const PRESENT: u64 = u64::MAX;

const ENVELOPE_BYTES: usize = 8;
/// A type no larger than this is stored in the envelope itself.
const MAX_INLINED_BYTES: usize = 4;
const INLINED_FLAG: u16 = 1;

/// The inline size of a union: an ordinal and an envelope.
pub(crate) const UNION_BYTES: usize = 16;

pub trait Wire {
    type Owned;
    /// The inline size in bytes.
    const SIZE: usize;

    fn decode(decoder: &mut Decoder, at: usize) -> Coded<Self::Owned>;

    /// Decodes `count` adjacent values, whose inline bytes are known to be there.
    fn decode_run(decoder: &mut Decoder, at: usize, count: usize) -> Coded<Vec<Self::Owned>> {
        // A value can be far larger in memory than inline, so the rest must earn their room.
        const MAX_RESERVED: usize = 256;
        let mut values = Vec::with_capacity(count.min(MAX_RESERVED));
        for index in 0..count {
            values.push(Self::decode(decoder, at + index * Self::SIZE)?);
        }
        Ok(values)
    }
}

/// A type without handles, which is encoded from a reference.
pub trait ValueWire: Wire<Owned: Borrow<Self::Borrowed>> {
    type Borrowed: ?Sized;

    fn encode(encoder: &mut Encoder, at: usize, value: &Self::Borrowed) -> Coded<()>;

    fn encode_run(encoder: &mut Encoder, at: usize, values: &[Self::Owned]) -> Coded<()> {
        for (index, value) in values.iter().enumerate() {
            Self::encode(encoder, at + index * Self::SIZE, value.borrow())?;
        }
        Ok(())
    }
}

/// A type that may hold handles, which encoding takes from it.
pub trait ResourceWire: Wire {
    fn encode(encoder: &mut Encoder, at: usize, value: Self::Owned) -> Coded<()>;
}
