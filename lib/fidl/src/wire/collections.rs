//! Strings, vectors and arrays.

use alloc::string::String;
use alloc::vec::Vec;
use core::marker::PhantomData;

use super::{Coded, Decoder, Encoder, ResourceWire, ValueWire, Wire};
use crate::WireError;

/// `string:BOUND`
pub struct Text<const BOUND: u32>;

impl<const BOUND: u32> Wire for Text<BOUND> {
    type Owned = String;
    const SIZE: usize = 16;

    fn decode(decoder: &mut Decoder, at: usize) -> Coded<String> {
        String::from_utf8(decode_vector::<u8>(decoder, at, BOUND)?).map_err(|_| WireError::NotUtf8)
    }
}

impl<const BOUND: u32> ValueWire for Text<BOUND> {
    type Borrowed = str;

    fn encode(encoder: &mut Encoder, at: usize, text: &str) -> Coded<()> {
        encode_vector::<u8>(encoder, at, text.as_bytes(), BOUND)
    }
}

/// `vector<W>:BOUND`
pub struct Vector<W, const BOUND: u32>(PhantomData<W>);

impl<W: Wire, const BOUND: u32> Wire for Vector<W, BOUND> {
    type Owned = Vec<W::Owned>;
    const SIZE: usize = 16;

    fn decode(decoder: &mut Decoder, at: usize) -> Coded<Self::Owned> {
        decode_vector::<W>(decoder, at, BOUND)
    }
}

impl<W: ValueWire, const BOUND: u32> ValueWire for Vector<W, BOUND> {
    type Borrowed = [W::Owned];

    fn encode(encoder: &mut Encoder, at: usize, values: &[W::Owned]) -> Coded<()> {
        encode_vector::<W>(encoder, at, values, BOUND)
    }
}

impl<W: ResourceWire, const BOUND: u32> ResourceWire for Vector<W, BOUND> {
    fn encode(encoder: &mut Encoder, at: usize, values: Self::Owned) -> Coded<()> {
        let first = encoder.enter_sequence(at, values.len(), W::SIZE, BOUND)?;
        give_run::<W>(encoder, first, values)?;
        encoder.leave();
        Ok(())
    }
}

/// `array<W, COUNT>`
pub struct Array<W, const COUNT: usize>(PhantomData<W>);

impl<W: Wire, const COUNT: usize> Wire for Array<W, COUNT> {
    type Owned = [W::Owned; COUNT];
    const SIZE: usize = W::SIZE * COUNT;

    fn decode(decoder: &mut Decoder, at: usize) -> Coded<Self::Owned> {
        W::decode_run(decoder, at, COUNT)?.try_into().map_err(|_| WireError::TooFewBytes)
    }
}

impl<W: ValueWire, const COUNT: usize> ValueWire for Array<W, COUNT> {
    type Borrowed = Self::Owned;

    fn encode(encoder: &mut Encoder, at: usize, values: &Self::Owned) -> Coded<()> {
        W::encode_run(encoder, at, values)
    }
}

impl<W: ResourceWire, const COUNT: usize> ResourceWire for Array<W, COUNT> {
    fn encode(encoder: &mut Encoder, at: usize, values: Self::Owned) -> Coded<()> {
        give_run::<W>(encoder, at, values)
    }
}

// The bound is an argument of these two, so that a program has one copy for each element type.

fn decode_vector<W: Wire>(decoder: &mut Decoder, at: usize, bound: u32) -> Coded<Vec<W::Owned>> {
    let (first, count) = decoder.enter_sequence(at, W::SIZE, bound)?;
    let values = W::decode_run(decoder, first, count)?;
    decoder.leave();
    Ok(values)
}

fn encode_vector<W: ValueWire>(
    encoder: &mut Encoder,
    at: usize,
    values: &[W::Owned],
    bound: u32,
) -> Coded<()> {
    let first = encoder.enter_sequence(at, values.len(), W::SIZE, bound)?;
    W::encode_run(encoder, first, values)?;
    encoder.leave();
    Ok(())
}

fn give_run<W: ResourceWire>(
    encoder: &mut Encoder,
    at: usize,
    values: impl IntoIterator<Item = W::Owned>,
) -> Coded<()> {
    let mut values = values.into_iter().enumerate();
    values.try_for_each(|(index, value)| W::encode(encoder, at + index * W::SIZE, value))
}
