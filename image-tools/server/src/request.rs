//! Reads a request's head, and keeps the little of it that a file server needs.

use std::io::{self, BufRead, Read};

use crate::response::Status;

const MAX_HEAD_BYTES: u64 = 32 * 1024;
const MAX_HEADERS: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Get,
    Head,
}

pub(crate) struct Request {
    pub method: Method,
    /// Still percent-encoded.
    pub path: String,
    pub range: Option<String>,
    pub keeps_alive: bool,
}

impl Request {
    /// The next request, or the status with which to refuse it and close the connection.
    pub fn read(reader: &mut impl BufRead) -> io::Result<Result<Self, Status>> {
        let mut reader = reader.take(MAX_HEAD_BYTES);
        let mut head = Vec::new();
        while reader.read_until(b'\n', &mut head)? > 0 {
            let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
            let mut parsed = httparse::Request::new(&mut headers);
            match parsed.parse(&head) {
                Ok(httparse::Status::Partial) => {}
                Ok(httparse::Status::Complete(_)) => return Ok(Self::interpret(&parsed)),
                Err(httparse::Error::TooManyHeaders) => return Ok(Err(Status::HeadTooLarge)),
                Err(_) => return Ok(Err(Status::BadRequest)),
            }
        }
        match reader.limit() {
            0 => Ok(Err(Status::HeadTooLarge)),
            _ => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }

    fn interpret(parsed: &httparse::Request<'_, '_>) -> Result<Self, Status> {
        let header = |name: &str| {
            let found = parsed.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
            found.map(|header| String::from_utf8_lossy(header.value))
        };
        let method = match parsed.method {
            Some("GET") => Method::Get,
            Some("HEAD") => Method::Head,
            _ => return Err(Status::MethodNotAllowed),
        };
        // An unread body would be taken for the next request.
        if header("transfer-encoding").is_some()
            || header("content-length").is_some_and(|n| n != "0")
        {
            return Err(Status::BadRequest);
        }
        let asks_to_close = header("connection").is_some_and(|options| {
            options.split(',').any(|option| option.trim().eq_ignore_ascii_case("close"))
        });
        // We hand out no validators, so an `If-Range` cannot match and the whole file is due.
        let range = header("range").filter(|_| header("if-range").is_none());
        Ok(Self {
            method,
            path: parsed.path.and_then(path_of).ok_or(Status::BadRequest)?.to_owned(),
            range: range.map(String::from),
            keeps_alive: parsed.version == Some(1) && !asks_to_close,
        })
    }
}

/// The path in a request target, which a proxy may send as a whole URL.
fn path_of(target: &str) -> Option<&str> {
    let target = target.split('?').next()?;
    match target.strip_prefix("http://") {
        Some(host_and_path) => host_and_path.get(host_and_path.find('/')?..),
        None => target.starts_with('/').then_some(target),
    }
}
