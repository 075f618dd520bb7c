//! Values as bytes that can be stored: an 8-byte header, then the body.

use alloc::vec::Vec;

use crate::message::{MAGIC, V2_FLAG};
use crate::wire::{Decoder, Encoder, ValueWire};
use crate::{Error, WireError};

const HEADER: [u8; 8] = [0, MAGIC, V2_FLAG, 0, 0, 0, 0, 0];

/// A struct, table or union that is not a `resource`.
pub trait Persistable: ValueWire<Owned = Self, Borrowed = Self> + Sized {}

/// Encodes `value`. Unlike a message, it may be of any size.
pub fn persist<T: Persistable>(value: &T) -> Result<Vec<u8>, Error> {
    let encode = || {
        let mut encoder = Encoder::new(HEADER.len(), T::SIZE, usize::MAX)?;
        encoder.write(0, &HEADER)?;
        encoder.put::<T>(HEADER.len(), value).map(|()| encoder.bytes)
    };
    encode().map_err(Error::Encode)
}

/// Decodes what [`persist`] made, with every check that a message gets.
pub fn unpersist<T: Persistable>(bytes: &[u8]) -> Result<T, Error> {
    let decode = || {
        let (&[_, magic, flags, ..], body) =
            bytes.split_first_chunk::<{ HEADER.len() }>().ok_or(WireError::TooFewBytes)?;
        if magic != MAGIC || flags & V2_FLAG == 0 {
            return Err(WireError::Header);
        }
        let mut decoder = Decoder::new(body, Vec::new(), T::SIZE)?;
        let value = decoder.get::<T>(0)?;
        decoder.finish().map(|()| value)
    };
    decode().map_err(Error::Decode)
}
