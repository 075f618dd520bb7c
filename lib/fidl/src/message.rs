//! A transaction on a channel: a 16-byte header, then a body.

use alloc::vec::Vec;

use cerise_zx::{Handle, ReceivedHandle, Status, limits};

use crate::wire::{Coded, Decoder, Encoder, UNION_BYTES, ValueWire, Wire};
use crate::{Error, WireError};

pub type Fallible<T> = Result<T, Error>;

pub(crate) const MAGIC: u8 = 1;
/// In the first byte of the at-rest flags.
pub(crate) const V2_FLAG: u8 = 0x02;
const FLEXIBLE_FLAG: u8 = 0x80;
const HEADER_BYTES: usize = 16;

// The members of a result union.
const SUCCESS: u64 = 1;
const FAILURE: u64 = 2;
const FRAMEWORK_FAILURE: u64 = 3;
const UNKNOWN_METHOD: i32 = -2;

/// What a header says of the method or event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Method {
    pub(crate) ordinal: u64,
    pub(crate) is_flexible: bool,
}

impl Method {
    pub(crate) const EPITAPH: Self = Self::strict(u64::MAX);

    pub const fn strict(ordinal: u64) -> Self {
        Self { ordinal, is_flexible: false }
    }

    pub const fn flexible(ordinal: u64) -> Self {
        Self { ordinal, is_flexible: true }
    }
}

/// An encoded body with room for its header, or the reason why it could not be encoded.
pub struct Body(Coded<Encoder>);

impl Body {
    /// `encode` is given the offset of the primary object, which has `size` bytes.
    pub fn new(size: usize, encode: impl FnOnce(&mut Encoder, usize) -> Coded<()>) -> Self {
        let encoder = Encoder::new(HEADER_BYTES, size, limits::MESSAGE_BYTES);
        Self(encoder.and_then(|mut encoder| encode(&mut encoder, HEADER_BYTES).map(|()| encoder)))
    }

    pub fn empty() -> Self {
        Self::new(0, |_, _| Ok(()))
    }

    /// A result union that holds the response.
    pub fn success(size: usize, encode: impl FnOnce(&mut Encoder, usize) -> Coded<()>) -> Self {
        Self::new(UNION_BYTES, |encoder, at| {
            encoder.put::<u64>(at, &SUCCESS)?;
            let envelope = encoder.open_envelope(at + 8, size)?;
            encode(encoder, envelope.content_at)?;
            encoder.close_envelope(envelope)
        })
    }

    /// A result union that holds the method's error.
    pub fn failure<W: ValueWire>(error: &W::Borrowed) -> Self {
        Self::new(UNION_BYTES, |encoder, at| encoder.put_variant::<W>(at, FAILURE, error))
    }

    pub(crate) fn unknown_method() -> Self {
        Self::new(UNION_BYTES, |encoder, at| {
            encoder.put_variant::<i32>(at, FRAMEWORK_FAILURE, &UNKNOWN_METHOD)
        })
    }

    pub(crate) fn epitaph(status: Status) -> Self {
        Self::new(Status::SIZE, |encoder, at| encoder.put::<Status>(at, &status))
    }

    /// The bytes and handles of the whole message.
    pub fn seal(self, txid: u32, method: Method) -> Fallible<(Vec<u8>, Vec<Handle>)> {
        let sealed = self.0.and_then(|mut encoder| {
            if encoder.handles.len() > limits::MESSAGE_HANDLES {
                return Err(WireError::MessageTooLarge);
            }
            let dynamic_flags = if method.is_flexible { FLEXIBLE_FLAG } else { 0 };
            encoder.put::<u32>(0, &txid)?;
            encoder.write(4, &[V2_FLAG, 0, dynamic_flags, MAGIC])?;
            encoder.put::<u64>(8, &method.ordinal)?;
            Ok((encoder.bytes, encoder.handles))
        });
        sealed.map_err(Error::Encode)
    }
}

/// A received message whose header is sound and whose body is still unchecked.
pub struct Message {
    pub(crate) txid: u32,
    pub(crate) method: Method,
    pub(crate) bytes: Vec<u8>,
    handles: Vec<ReceivedHandle>,
}

impl Message {
    pub fn parse(cerise_zx::Message { bytes, handles }: cerise_zx::Message) -> Fallible<Self> {
        let header = bytes.first_chunk::<HEADER_BYTES>();
        let [a, b, c, d, at_rest_flags, _, dynamic_flags, magic, ordinal @ ..] =
            *header.ok_or(Error::Decode(WireError::TooFewBytes))?;
        let ordinal = u64::from_le_bytes(ordinal);
        if magic != MAGIC || at_rest_flags & V2_FLAG == 0 || ordinal == 0 {
            return Err(Error::Decode(WireError::Header));
        }
        let method = Method { ordinal, is_flexible: dynamic_flags & FLEXIBLE_FLAG != 0 };
        Ok(Self { txid: u32::from_le_bytes([a, b, c, d]), method, bytes, handles })
    }

    pub fn ordinal(&self) -> u64 {
        self.method.ordinal
    }

    pub fn decode<W: Wire>(self) -> Fallible<W::Owned> {
        self.decode_with(W::SIZE, |decoder| W::decode(decoder, 0))
    }

    pub fn decode_empty(self) -> Fallible<()> {
        self.decode_with(0, |_| Ok(()))
    }

    /// Decodes the reply of a method with the error type `E`.
    pub fn decode_result<W: Wire, E: Wire>(
        self,
        is_flexible: bool,
    ) -> Fallible<Result<W::Owned, E::Owned>> {
        self.decode_with(UNION_BYTES, |decoder| match decoder.ordinal(0)? {
            SUCCESS => decoder.variant::<W>(0).map(|response| Ok(Ok(response))),
            FAILURE => decoder.variant::<E>(0).map(|error| Ok(Err(error))),
            FRAMEWORK_FAILURE if is_flexible => framework_failure(decoder).map(Err),
            _ => Err(WireError::UnknownUnionMember),
        })?
    }

    /// Decodes the reply of a flexible method without an error type.
    pub fn decode_flexible<W: Wire>(self) -> Fallible<W::Owned> {
        self.decode_with(UNION_BYTES, |decoder| match decoder.ordinal(0)? {
            SUCCESS => decoder.variant::<W>(0).map(Ok),
            FRAMEWORK_FAILURE => framework_failure(decoder).map(Err),
            _ => Err(WireError::UnknownUnionMember),
        })?
    }

    pub(crate) fn close_handles(&mut self) {
        self.handles.clear();
    }

    fn decode_with<T>(
        self,
        size: usize,
        decode: impl FnOnce(&mut Decoder) -> Coded<T>,
    ) -> Fallible<T> {
        let body = self.bytes.get(HEADER_BYTES..).unwrap_or_default();
        let mut decoder = Decoder::new(body, self.handles, size).map_err(Error::Decode)?;
        let value = decode(&mut decoder).map_err(Error::Decode)?;
        decoder.finish().map(|()| value).map_err(Error::Decode)
    }
}

fn framework_failure(decoder: &mut Decoder) -> Coded<Error> {
    match decoder.variant::<i32>(0)? {
        UNKNOWN_METHOD => Ok(Error::UnknownMethod),
        _ => Err(WireError::UnknownEnumValue),
    }
}
