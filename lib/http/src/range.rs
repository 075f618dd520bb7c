//! Which part of a body the caller gets, given that servers may ignore or widen a `Range`.

use crate::head::Head;
use crate::url::decimal;
use crate::{Error, Request};

#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    /// Bytes at the start of the body that the caller already has.
    pub(crate) skip_bytes: u64,
    /// Bytes from there to the end of the resource, if the server has said.
    pub(crate) length_bytes: Option<u64>,
}

impl Wanted {
    pub(crate) fn of(head: &Head, request: &Request) -> Result<Self, Error> {
        let declared = match head.value("transfer-encoding") {
            None if !matches!(head.status, 204 | 304) => head.content_length()?,
            _ => None,
        };
        let (first_sent, resource_bytes) = match head.status {
            200 => (0, declared),
            206 => head
                .value("content-range")
                .and_then(parse_content_range)
                .ok_or(Error::MalformedResponse("a 206 without a valid Content-Range"))?,
            _ => return Ok(Self { skip_bytes: 0, length_bytes: declared }),
        };
        let first_wanted = request.resume_from_byte;
        let after_first = |end: u64| end.checked_sub(first_wanted).ok_or(Error::WrongRange);
        Ok(Self {
            skip_bytes: first_wanted.checked_sub(first_sent).ok_or(Error::WrongRange)?,
            length_bytes: resource_bytes.map(after_first).transpose()?,
        })
    }
}

/// Gives the first byte sent and the resource's size, taking an unknown size to be the range's end.
fn parse_content_range(value: &str) -> Option<(u64, Option<u64>)> {
    let (range, size) = value.strip_prefix("bytes ")?.split_once('/')?;
    let (first, last) = range.split_once('-')?;
    let (first, end) = (decimal(first)?, decimal(last)?.checked_add(1)?);
    let size = if size == "*" { end } else { decimal(size)? };
    (first < end && end <= size).then_some((first, Some(size)))
}
