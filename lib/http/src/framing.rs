//! Where a body ends: after a declared length, at a last chunk, or with the connection
//! (RFC 9112 section 6.3).

use alloc::vec::Vec;

use embedded_io_async::BufRead;

use crate::head::{Head, MAX_HEAD_BYTES, is_blank, read_line, read_section};
use crate::{Error, Method};

const MAX_CHUNK_LINE_BYTES: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    Sized { bytes_left: u64 },
    BeforeChunk,
    InChunk { bytes_left: u64 },
    UntilClose,
}

impl Framing {
    pub(crate) const ENDED: Self = Self::Sized { bytes_left: 0 };

    pub(crate) fn of(head: &Head, method: Method) -> Result<Self, Error> {
        if method == Method::Head || matches!(head.status, 204 | 304) {
            return Ok(Self::ENDED);
        }
        let mut codings = head.elements("transfer-encoding");
        match (codings.next(), codings.next()) {
            (None, _) => Ok(match head.content_length()? {
                Some(bytes_left) => Self::Sized { bytes_left },
                None => Self::UntilClose,
            }),
            (Some(coding), None) if coding.eq_ignore_ascii_case("chunked") => Ok(Self::BeforeChunk),
            _ => Err(Error::MalformedResponse("a transfer coding other than chunked")),
        }
    }

    /// Reads past any framing, and says how many bytes of body lie at the front of the
    /// connection's buffer. Zero is the end of the body.
    pub(crate) async fn next_run(
        &mut self,
        connection: &mut impl BufRead<Error = Error>,
    ) -> Result<usize, Error> {
        loop {
            match *self {
                Self::ENDED => return Ok(0),
                Self::InChunk { bytes_left: 0 } => {
                    if !is_blank(&read_chunk_line(connection).await?) {
                        return Err(Error::MalformedResponse("a chunk is longer than it says"));
                    }
                    *self = Self::BeforeChunk;
                }
                Self::BeforeChunk => *self = read_chunk_start(connection).await?,
                Self::Sized { bytes_left } | Self::InChunk { bytes_left } => {
                    return match connection.fill_buf().await?.len() {
                        0 => Err(Error::BodyTruncated),
                        buffered => Ok(at_most(buffered, bytes_left)),
                    };
                }
                Self::UntilClose => return Ok(connection.fill_buf().await?.len()),
            }
        }
    }

    pub(crate) fn consume(&mut self, bytes: usize) {
        if let Self::Sized { bytes_left } | Self::InChunk { bytes_left } = self {
            *bytes_left = bytes_left.saturating_sub(bytes as u64);
        }
    }
}

pub(crate) fn at_most(length: usize, limit: u64) -> usize {
    usize::try_from(limit).map_or(length, |limit| length.min(limit))
}

async fn read_chunk_start(connection: &mut impl BufRead<Error = Error>) -> Result<Framing, Error> {
    let line = read_chunk_line(connection).await?;
    // The parser takes a line with no digits for the last chunk, which would end a body early.
    let has_digits = line.first().is_some_and(u8::is_ascii_hexdigit);
    match httparse::parse_chunk_size(&line) {
        Ok(httparse::Status::Complete((_, 0))) if has_digits => {
            let mut budget_bytes = MAX_HEAD_BYTES;
            let _trailers = read_section(connection, &mut budget_bytes).await.map_err(cut_short)?;
            Ok(Framing::ENDED)
        }
        Ok(httparse::Status::Complete((_, bytes_left @ 1..))) => {
            Ok(Framing::InChunk { bytes_left })
        }
        _ => Err(Error::MalformedResponse("a chunk's size is not a number")),
    }
}

async fn read_chunk_line(connection: &mut impl BufRead<Error = Error>) -> Result<Vec<u8>, Error> {
    let mut budget_bytes = MAX_CHUNK_LINE_BYTES;
    read_line(connection, &mut budget_bytes).await.map_err(cut_short)
}

/// Restates an error from reading a line for a line that lies inside a body.
fn cut_short(error: Error) -> Error {
    match error {
        Error::ConnectionLost => Error::BodyTruncated,
        Error::HeadersTooLarge => Error::MalformedResponse("a line between chunks is too long"),
        other => other,
    }
}
