//! What a runner is given: the checksum's length as a `u16`, the checksum, and a persisted FIDL
//! struct of the fields in the order of their keys. No bindings exist for that struct, since each
//! component has its own.

use alloc::string::String;
use alloc::vec::Vec;

use crate::{Checksum, Error, Layout, Scalar, Shape, Value, Values};

/// The magic number, and the flag for the second wire format.
const FIDL_HEADER: [u8; 8] = [0, 1, 2, 0, 0, 0, 0, 0];
const OBJECT_ALIGNMENT: usize = 8;
/// A vector starts as a string does: a count, and a marker that says it is present.
const LIST_BYTES: usize = 16;

pub(crate) fn encode(checksum: &Checksum, values: &Values) -> Vec<u8> {
    let (mut inline, mut beyond) = (Vec::new(), Vec::new());
    for value in values.values() {
        let Shape { layout, is_vector } = value.shape();
        pad(&mut inline, alignment(value.shape()));
        if is_vector {
            put_list(&mut inline, value.scalars().len());
            let mut texts = Vec::new();
            put_scalars(layout, value.scalars(), &mut beyond, &mut texts);
            pad(&mut beyond, OBJECT_ALIGNMENT);
            beyond.append(&mut texts);
        } else {
            put_scalars(layout, value.scalars(), &mut inline, &mut beyond);
        }
    }
    pad(&mut inline, OBJECT_ALIGNMENT);
    [&prefix(checksum)[..], &FIDL_HEADER, &inline, &beyond].concat()
}

/// Whatever follows the struct is ignored, since a memory object is padded to whole pages.
pub(crate) fn decode(
    bytes: &[u8],
    checksum: &Checksum,
    shapes: &[Shape],
) -> Result<Vec<Value>, Error> {
    let persisted = bytes.strip_prefix(&prefix(checksum)[..]).ok_or(Error::OtherSchema)?;
    let body = persisted.strip_prefix(&FIDL_HEADER).ok_or(Error::Malformed)?;
    let (mut offsets, mut end) = (Vec::new(), 0usize);
    for shape in shapes {
        let offset = end.next_multiple_of(alignment(*shape));
        end = offset + inline_bytes(*shape);
        offsets.push(offset);
    }
    let mut reader = Reader(body);
    let inline = reader.object(end).ok_or(Error::Malformed)?;
    let value = |(shape, offset): (&Shape, usize)| {
        reader.value(*shape, inline.get(offset..offset + inline_bytes(*shape))?)
    };
    shapes.iter().zip(offsets).map(value).collect::<Option<_>>().ok_or(Error::Malformed)
}

fn prefix(checksum: &Checksum) -> Vec<u8> {
    [&(checksum.len() as u16).to_le_bytes()[..], checksum].concat()
}

fn inline_bytes(shape: Shape) -> usize {
    if shape.is_vector { LIST_BYTES } else { shape.layout.inline_bytes() }
}

fn alignment(shape: Shape) -> usize {
    inline_bytes(shape).min(OBJECT_ALIGNMENT)
}

fn pad(bytes: &mut Vec<u8>, alignment: usize) {
    bytes.resize(bytes.len().next_multiple_of(alignment), 0);
}

fn put_list(bytes: &mut Vec<u8>, count: usize) {
    bytes.extend((count as u64).to_le_bytes());
    bytes.extend(u64::MAX.to_le_bytes());
}

fn put_scalars(layout: Layout, scalars: &[Scalar], inline: &mut Vec<u8>, beyond: &mut Vec<u8>) {
    for scalar in scalars {
        match scalar {
            Scalar::Bool(flag) => inline.push(u8::from(*flag)),
            Scalar::Integer(number) => {
                inline.extend(number.to_le_bytes().into_iter().take(layout.inline_bytes()));
            }
            Scalar::Text(text) => {
                put_list(inline, text.len());
                beyond.extend(text.bytes());
                pad(beyond, OBJECT_ALIGNMENT);
            }
        }
    }
}

/// The objects that have not been read yet.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn object(&mut self, bytes: usize) -> Option<&'a [u8]> {
        let (object, rest) =
            self.0.split_at_checked(bytes.checked_next_multiple_of(OBJECT_ALIGNMENT)?)?;
        self.0 = rest;
        object.get(..bytes)
    }

    fn list(&mut self, inline: &[u8], element_bytes: usize) -> Option<&'a [u8]> {
        let count = inline.strip_suffix(&u64::MAX.to_le_bytes())?.try_into().ok()?;
        self.object(usize::try_from(u64::from_le_bytes(count)).ok()?.checked_mul(element_bytes)?)
    }

    fn value(&mut self, shape: Shape, inline: &'a [u8]) -> Option<Value> {
        let width = shape.layout.inline_bytes();
        let elements = if shape.is_vector { self.list(inline, width)? } else { inline };
        let scalars = elements.chunks(width).map(|element| self.scalar(shape.layout, element));
        Value::new(shape, scalars.collect::<Option<_>>()?).ok()
    }

    fn scalar(&mut self, layout: Layout, inline: &[u8]) -> Option<Scalar> {
        if layout == Layout::String {
            return String::from_utf8(self.list(inline, 1)?.into()).ok().map(Scalar::Text);
        }
        let unsigned = inline.iter().rev().fold(0, |sum, byte| sum << 8 | i128::from(*byte));
        Some(match layout.range() {
            None => Scalar::Bool((unsigned < 2).then_some(unsigned == 1)?),
            Some(range) if range.contains(&unsigned) => Scalar::Integer(unsigned),
            Some(_) => Scalar::Integer(unsigned - (1 << (8 * inline.len()))),
        })
    }
}
