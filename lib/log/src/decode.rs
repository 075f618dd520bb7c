//! Reads a record that another process wrote.

use alloc::string::String;

use crate::{INLINE, Severity, Value, WORD_BYTES, kind, name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("it is not a log record")]
    WrongKind,
    #[error("a size does not fit what it describes")]
    BadSize,
    #[error("an argument has the unknown type {0}")]
    UnknownArgument(u8),
    #[error("a string is neither empty nor inline")]
    BadReference,
    #[error("a string is not UTF-8")]
    NotUtf8,
}

type Result<T> = core::result::Result<T, DecodeError>;

/// One whose every argument has been checked.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    pub severity: Severity,
    pub nanoseconds_since_boot: i64,
    arguments: &'a [u8],
}

impl<'a> Record<'a> {
    /// Takes a record from the start of `bytes`.
    pub fn take(bytes: &mut &'a [u8]) -> Result<Self> {
        let header = word(&mut { *bytes })?;
        if header & 0xf != kind::RECORD {
            return Err(DecodeError::WrongKind);
        }
        let (_, mut arguments) = sized(bytes)?;
        let nanoseconds_since_boot = word(&mut arguments)?.cast_signed();
        let mut unchecked = arguments;
        while !unchecked.is_empty() {
            argument(&mut unchecked)?;
        }
        Ok(Self { severity: Severity((header >> 56) as u8), nanoseconds_since_boot, arguments })
    }

    /// A record with nothing after it.
    pub fn decode(mut bytes: &'a [u8]) -> Result<Self> {
        let record = Self::take(&mut bytes)?;
        if bytes.is_empty() { Ok(record) } else { Err(DecodeError::BadSize) }
    }

    pub fn arguments(&self) -> impl Iterator<Item = (&'a str, Value<'a>)> + use<'a> {
        let mut rest = self.arguments;
        core::iter::from_fn(move || argument(&mut rest).ok()).flatten()
    }
}

/// `None` for one without a value.
fn argument<'a>(bytes: &mut &'a [u8]) -> Result<Option<(&'a str, Value<'a>)>> {
    let (header, mut body) = sized(bytes)?;
    let name = utf8(string(&mut body, header >> 16)?)?;
    let value = match header & 0xf {
        kind::NULL => return Ok(None),
        kind::SIGNED => Value::Signed(word(&mut body)?.cast_signed()),
        kind::UNSIGNED => Value::Unsigned(word(&mut body)?),
        kind::FLOAT => Value::Float(f64::from_bits(word(&mut body)?)),
        kind::TEXT => Value::Text(match string(&mut body, header >> 32)? {
            text if name == name::MESSAGE => String::from_utf8_lossy(text),
            text => utf8(text)?.into(),
        }),
        kind::BOOL => Value::Bool(header >> 32 & 1 == 1),
        other => return Err(DecodeError::UnknownArgument(other as u8)),
    };
    Ok(Some((name, value)))
}

/// A header, and the rest of what its size covers.
fn sized<'a>(bytes: &mut &'a [u8]) -> Result<(u64, &'a [u8])> {
    let header = word(bytes)?;
    let words = (header as usize >> 4 & 0xfff).checked_sub(1);
    let body = words.and_then(|words| bytes.split_off(..words * WORD_BYTES));
    Ok((header, body.ok_or(DecodeError::BadSize)?))
}

fn string<'a>(bytes: &mut &'a [u8], reference: u64) -> Result<&'a [u8]> {
    let length = match reference & 0xffff {
        1..INLINE => return Err(DecodeError::BadReference),
        reference => (reference & !INLINE) as usize,
    };
    let padded = bytes.split_off(..length.next_multiple_of(WORD_BYTES));
    padded.and_then(|padded| padded.get(..length)).ok_or(DecodeError::BadSize)
}

fn word(bytes: &mut &[u8]) -> Result<u64> {
    let (word, rest) = bytes.split_first_chunk().ok_or(DecodeError::BadSize)?;
    *bytes = rest;
    Ok(u64::from_le_bytes(*word))
}

fn utf8(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map_err(|_| DecodeError::NotUtf8)
}
