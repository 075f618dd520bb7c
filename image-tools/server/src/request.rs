//! Reads a request's head, and keeps the little of it that a file server needs.

use std::io::{self, BufRead, Read};

use crate::response::Status;

const MAX_HEAD_BYTES: u64 = 32 * 1024;
const MAX_HEADERS: usize = 128;
const MAX_POST_BYTES: usize = 64 * 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Get,
    Head,
    /// The body is still to be read.
    Post {
        body_bytes: usize,
    },
}

pub(crate) struct Request {
    pub method: Method,
    /// Still percent-encoded.
    pub path: String,
    pub query: String,
    pub range: Option<String>,
    pub keeps_alive: bool,
}

impl Request {
    /// The next request, or the status with which to refuse it and close the connection.
    pub fn read(reader: &mut impl BufRead, takes_posts: bool) -> io::Result<Result<Self, Status>> {
        let mut reader = reader.take(MAX_HEAD_BYTES);
        let mut head = Vec::new();
        while reader.read_until(b'\n', &mut head)? > 0 {
            let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
            let mut parsed = httparse::Request::new(&mut headers);
            match parsed.parse(&head) {
                Ok(httparse::Status::Partial) => {}
                Ok(httparse::Status::Complete(_)) => {
                    return Ok(Self::interpret(&parsed, takes_posts));
                }
                Err(httparse::Error::TooManyHeaders) => return Ok(Err(Status::HeadTooLarge)),
                Err(_) => return Ok(Err(Status::BadRequest)),
            }
        }
        match reader.limit() {
            0 => Ok(Err(Status::HeadTooLarge)),
            _ => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }

    fn interpret(parsed: &httparse::Request<'_, '_>, takes_posts: bool) -> Result<Self, Status> {
        let header = |name: &str| {
            let found = parsed.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
            found.map(|header| String::from_utf8_lossy(header.value))
        };
        let path = parsed.path.and_then(path_of);
        let body_bytes = header("content-length").map_or(Ok(0), |digits| digits.parse());
        let method = match parsed.method {
            Some("GET") => Method::Get,
            Some("HEAD") => Method::Head,
            Some("POST") if takes_posts && path == Some("/") => match body_bytes {
                Ok(body_bytes @ ..=MAX_POST_BYTES) => Method::Post { body_bytes },
                Ok(_) => return Err(Status::BodyTooLarge),
                Err(_) => return Err(Status::BadRequest),
            },
            _ => return Err(Status::MethodNotAllowed),
        };
        // An unread body would be taken for the next request.
        if header("transfer-encoding").is_some()
            || (body_bytes != Ok(0) && !matches!(method, Method::Post { .. }))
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
            path: path.ok_or(Status::BadRequest)?.to_owned(),
            query: parsed.path.and_then(|it| it.split_once('?')).unwrap_or_default().1.to_owned(),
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
