//! The status line and headers of a response, read within fixed limits.

use alloc::string::String;
use alloc::vec::Vec;

use embedded_io_async::BufRead;

use crate::Error;
use crate::url::decimal;

/// For a head together with the interim (1xx) heads before it, and for trailers.
pub(crate) const MAX_HEAD_BYTES: usize = 16 * 1024;
const MAX_HEADERS: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub name: String,
    /// In a response, bytes that are not UTF-8 are each replaced by `?`.
    pub value: String,
}

impl Header {
    pub(crate) fn is_named(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }
}

pub(crate) struct Head {
    pub(crate) status: u16,
    pub(crate) headers: Vec<Header>,
    is_http_1_0: bool,
}

impl Head {
    /// Reads up to the first byte of the final response's body.
    pub(crate) async fn read(connection: &mut impl BufRead<Error = Error>) -> Result<Self, Error> {
        let mut budget_bytes = MAX_HEAD_BYTES;
        loop {
            let head = Self::parse(&read_section(connection, &mut budget_bytes).await?)?;
            if head.status >= 200 {
                return Ok(head);
            }
        }
    }

    fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut response = httparse::Response::new(&mut headers);
        let status = match (response.parse(bytes), response.code) {
            (Ok(httparse::Status::Complete(_)), Some(status)) => status,
            (Err(httparse::Error::TooManyHeaders), _) => return Err(Error::HeadersTooLarge),
            _ => return Err(Error::MalformedResponse("not an HTTP/1 status line and headers")),
        };
        let headers = response.headers.iter().map(|header| Header {
            name: header.name.into(),
            value: String::from_utf8_lossy(header.value).replace(char::REPLACEMENT_CHARACTER, "?"),
        });
        Ok(Self { status, headers: headers.collect(), is_http_1_0: response.version == Some(0) })
    }

    pub(crate) fn value(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|header| header.is_named(name)).map(|header| &*header.value)
    }

    /// The comma-separated elements of every header called `name`.
    pub(crate) fn elements(&self, name: &str) -> impl Iterator<Item = &str> {
        let named = self.headers.iter().filter(move |header| header.is_named(name));
        named.flat_map(|header| header.value.split(',')).map(str::trim)
    }

    pub(crate) fn content_length(&self) -> Result<Option<u64>, Error> {
        let mut lengths = self.elements("content-length").map(decimal);
        match lengths.next() {
            None => Ok(None),
            Some(Some(first)) if lengths.all(|other| other == Some(first)) => Ok(Some(first)),
            Some(_) => Err(Error::MalformedResponse("Content-Length is not one number")),
        }
    }

    pub(crate) fn allows_reuse(&self) -> bool {
        let says = |word| self.elements("connection").any(|said| said.eq_ignore_ascii_case(word));
        !says("close") && (!self.is_http_1_0 || says("keep-alive"))
    }

    pub(crate) fn redirect_location(&self) -> Option<&str> {
        self.value("location").filter(|_| matches!(self.status, 301..=303 | 307 | 308))
    }
}

/// Reads lines up to and including an empty one.
pub(crate) async fn read_section(
    connection: &mut impl BufRead<Error = Error>,
    budget_bytes: &mut usize,
) -> Result<Vec<u8>, Error> {
    let mut section = Vec::new();
    loop {
        let line = read_line(connection, budget_bytes).await?;
        section.extend_from_slice(&line);
        if is_blank(&line) {
            return Ok(section);
        }
    }
}

/// Reads one line with its ending, and nothing past it.
pub(crate) async fn read_line(
    connection: &mut impl BufRead<Error = Error>,
    budget_bytes: &mut usize,
) -> Result<Vec<u8>, Error> {
    let mut line = Vec::new();
    while !line.ends_with(b"\n") {
        let available = connection.fill_buf().await?;
        let piece = available.split_inclusive(|&byte| byte == b'\n').next();
        let piece = piece.ok_or(Error::ConnectionLost)?;
        let length = piece.len();
        *budget_bytes = budget_bytes.checked_sub(length).ok_or(Error::HeadersTooLarge)?;
        line.extend_from_slice(piece);
        connection.consume(length);
    }
    Ok(line)
}

pub(crate) fn is_blank(line: &[u8]) -> bool {
    matches!(line, b"\r\n" | b"\n")
}
