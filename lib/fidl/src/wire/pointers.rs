//! Values that may be absent, or that live behind a pointer.

use alloc::boxed::Box;
use core::borrow::Borrow;
use core::marker::PhantomData;

use super::{Coded, Decoder, Encoder, PRESENT, ResourceWire, ValueWire, Wire};
use crate::WireError;

/// `W:optional`. Whatever its type, an absent value is all zeros.
pub struct Optional<W>(PhantomData<W>);

impl<W: Wire> Wire for Optional<W> {
    type Owned = Option<W::Owned>;
    const SIZE: usize = W::SIZE;

    fn decode(decoder: &mut Decoder, at: usize) -> Coded<Self::Owned> {
        if decoder.is_zero(at, W::SIZE)? { Ok(None) } else { W::decode(decoder, at).map(Some) }
    }
}

impl<W: ValueWire> ValueWire for Optional<W> {
    type Borrowed = Self::Owned;

    fn encode(encoder: &mut Encoder, at: usize, value: &Self::Owned) -> Coded<()> {
        value.as_ref().map_or(Ok(()), |value| W::encode(encoder, at, value.borrow()))
    }
}

impl<W: ResourceWire> ResourceWire for Optional<W> {
    fn encode(encoder: &mut Encoder, at: usize, value: Self::Owned) -> Coded<()> {
        value.map_or(Ok(()), |value| W::encode(encoder, at, value))
    }
}

/// A `box<W>` that is present.
pub struct Boxed<W>(PhantomData<W>);

impl<W: Wire> Wire for Boxed<W> {
    type Owned = Box<W::Owned>;
    const SIZE: usize = 8;

    fn decode(decoder: &mut Decoder, at: usize) -> Coded<Self::Owned> {
        if decoder.get::<u64>(at)? != PRESENT {
            return Err(WireError::Presence);
        }
        let content_at = decoder.enter(W::SIZE)?;
        let value = Box::new(W::decode(decoder, content_at)?);
        decoder.leave();
        Ok(value)
    }
}

impl<W: ValueWire> ValueWire for Boxed<W> {
    type Borrowed = W::Owned;

    fn encode(encoder: &mut Encoder, at: usize, value: &W::Owned) -> Coded<()> {
        encoder.put::<u64>(at, &PRESENT)?;
        let content_at = encoder.enter(W::SIZE)?;
        W::encode(encoder, content_at, value.borrow()).map(|()| encoder.leave())
    }
}

impl<W: ResourceWire> ResourceWire for Boxed<W> {
    fn encode(encoder: &mut Encoder, at: usize, value: Self::Owned) -> Coded<()> {
        encoder.put::<u64>(at, &PRESENT)?;
        let content_at = encoder.enter(W::SIZE)?;
        W::encode(encoder, content_at, *value).map(|()| encoder.leave())
    }
}

/// `W` on the wire, and a `Box` in Rust so that a type can hold itself.
pub struct Indirect<W>(PhantomData<W>);

impl<W: Wire> Wire for Indirect<W> {
    type Owned = Box<W::Owned>;
    const SIZE: usize = W::SIZE;

    fn decode(decoder: &mut Decoder, at: usize) -> Coded<Self::Owned> {
        W::decode(decoder, at).map(Box::new)
    }
}

impl<W: ValueWire> ValueWire for Indirect<W> {
    type Borrowed = W::Owned;

    fn encode(encoder: &mut Encoder, at: usize, value: &W::Owned) -> Coded<()> {
        W::encode(encoder, at, value.borrow())
    }
}

impl<W: ResourceWire> ResourceWire for Indirect<W> {
    fn encode(encoder: &mut Encoder, at: usize, value: Self::Owned) -> Coded<()> {
        W::encode(encoder, at, *value)
    }
}
