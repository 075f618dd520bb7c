//! Numbers, and the types that are a number on the wire.

use alloc::vec::Vec;

use cerise_zx::{ObjectType, Rights, Status};

use super::{Coded, Decoder, Encoder, ValueWire, Wire};
use crate::WireError;

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Wire for $number {
            type Owned = Self;
            const SIZE: usize = size_of::<Self>();

            fn decode(decoder: &mut Decoder, at: usize) -> Coded<Self> {
                let bytes = decoder.read(at, Self::SIZE)?.try_into();
                bytes.map(Self::from_le_bytes).map_err(|_| WireError::TooFewBytes)
            }
        }

        impl ValueWire for $number {
            type Borrowed = Self;

            fn encode(encoder: &mut Encoder, at: usize, value: &Self) -> Coded<()> {
                encoder.write(at, &value.to_le_bytes())
            }
        }
    )*};
}

numbers!(u16, u32, u64, i8, i16, i32, i64, f32, f64);

impl Wire for u8 {
    type Owned = Self;
    const SIZE: usize = 1;

    fn decode(decoder: &mut Decoder, at: usize) -> Coded<Self> {
        decoder.read(at, 1)?.first().copied().ok_or(WireError::TooFewBytes)
    }

    fn decode_run(decoder: &mut Decoder, at: usize, count: usize) -> Coded<Vec<Self>> {
        decoder.read(at, count).map(Vec::from)
    }
}

impl ValueWire for u8 {
    type Borrowed = Self;

    fn encode(encoder: &mut Encoder, at: usize, value: &Self) -> Coded<()> {
        encoder.write(at, &[*value])
    }

    fn encode_run(encoder: &mut Encoder, at: usize, values: &[Self]) -> Coded<()> {
        encoder.write(at, values)
    }
}

/// A type that travels as an integer, such as an enum or bits.
pub trait Scalar: Sized {
    type Base: ValueWire<Owned = Self::Base, Borrowed = Self::Base>;

    fn from_base(base: Self::Base) -> Coded<Self>;
    fn to_base(&self) -> Self::Base;
}

impl<T: Scalar> Wire for T {
    type Owned = Self;
    const SIZE: usize = T::Base::SIZE;

    fn decode(decoder: &mut Decoder, at: usize) -> Coded<Self> {
        T::from_base(decoder.get::<T::Base>(at)?)
    }
}

impl<T: Scalar> ValueWire for T {
    type Borrowed = Self;

    fn encode(encoder: &mut Encoder, at: usize, value: &Self) -> Coded<()> {
        // Strict bits can be made to hold an unknown bit, which must not be sent.
        T::from_base(value.to_base())?;
        encoder.put::<T::Base>(at, &value.to_base())
    }
}

impl Scalar for bool {
    type Base = u8;

    fn from_base(base: u8) -> Coded<Self> {
        if base <= 1 { Ok(base == 1) } else { Err(WireError::Bool) }
    }

    fn to_base(&self) -> u8 {
        u8::from(*self)
    }
}

/// The empty struct.
impl Scalar for () {
    type Base = u8;

    fn from_base(base: u8) -> Coded<Self> {
        if base == 0 { Ok(()) } else { Err(WireError::Padding) }
    }

    fn to_base(&self) -> u8 {
        0
    }
}

impl Scalar for Status {
    type Base = i32;

    fn from_base(base: i32) -> Coded<Self> {
        Ok(Self::from_raw(base))
    }

    fn to_base(&self) -> i32 {
        self.into_raw()
    }
}

impl Scalar for Rights {
    type Base = u32;

    fn from_base(base: u32) -> Coded<Self> {
        Self::from_bits(base).ok_or(WireError::UnknownBits)
    }

    fn to_base(&self) -> u32 {
        self.bits()
    }
}

impl Scalar for ObjectType {
    type Base = u32;

    fn from_base(base: u32) -> Coded<Self> {
        Ok(Self(base))
    }

    fn to_base(&self) -> u32 {
        self.0
    }
}
