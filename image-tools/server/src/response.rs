//! Writes a response, streaming the body. No text from the request appears in its head.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::post::{Reply, Verdict};
use crate::range::{self, Selection};

const CHUNK_BYTES: usize = 64 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Ok = 200,
    Partial = 206,
    BadRequest = 400,
    Forbidden = 403,
    NotFound = 404,
    MethodNotAllowed = 405,
    BodyTooLarge = 413,
    RangeNotSatisfiable = 416,
    HeadTooLarge = 431,
    Unavailable = 503,
}

impl Status {
    pub fn code(self) -> u16 {
        self as u16
    }

    fn reason(self) -> &'static str {
        match self {
            Self::Ok => "OK",
            Self::Partial => "Partial Content",
            Self::BadRequest => "Bad Request",
            Self::Forbidden => "Forbidden",
            Self::NotFound => "Not Found",
            Self::MethodNotAllowed => "Method Not Allowed",
            Self::BodyTooLarge => "Content Too Large",
            Self::RangeNotSatisfiable => "Range Not Satisfiable",
            Self::HeadTooLarge => "Request Header Fields Too Large",
            Self::Unavailable => "Service Unavailable",
        }
    }
}

pub(crate) struct Response {
    status: Status,
    headers: Vec<(&'static str, String)>,
    body: io::Take<Box<dyn Read>>,
}

impl From<Reply> for Response {
    fn from(Reply { verdict, headers, body }: Reply) -> Self {
        let status = match verdict {
            Verdict::Accepted => Status::Ok,
            Verdict::BadRequest => Status::BadRequest,
            Verdict::Unavailable => Status::Unavailable,
        };
        let body_bytes = body.len() as u64;
        Self { headers, ..Self::new(status, io::Cursor::new(body), body_bytes) }
    }
}

impl Response {
    pub fn refusal(status: Status) -> Self {
        Self::new(status, io::empty(), 0)
    }

    pub fn file(mut file: File, range_header: Option<&str>) -> Result<Self, Status> {
        let file_bytes = file.metadata().or(Err(Status::Unavailable))?.len();
        let content = |status, file, body_bytes| {
            let response = Self::new(status, file, body_bytes);
            response.with("Content-Type", "application/octet-stream").with("Accept-Ranges", "bytes")
        };
        Ok(match range::select(range_header, file_bytes) {
            Selection::Whole => content(Status::Ok, file, file_bytes),
            Selection::Part(part) => {
                file.seek(SeekFrom::Start(part.start)).or(Err(Status::Unavailable))?;
                let range = format!("bytes {}-{}/{file_bytes}", part.start, part.end - 1);
                content(Status::Partial, file, part.end - part.start).with("Content-Range", &range)
            }
            Selection::Unsatisfiable => Self::refusal(Status::RangeNotSatisfiable)
                .with("Content-Range", &format!("bytes */{file_bytes}")),
        })
    }

    fn new(status: Status, body: impl Read + 'static, body_bytes: u64) -> Self {
        let body: Box<dyn Read> = Box::new(body);
        Self { status, headers: Vec::new(), body: body.take(body_bytes) }
    }

    fn with(mut self, name: &'static str, value: &str) -> Self {
        self.headers.push((name, value.into()));
        self
    }

    pub fn status(&self) -> Status {
        self.status
    }

    /// Returns its length.
    pub fn write_head(&self, stream: &mut impl Write, keeps_alive: bool) -> io::Result<u64> {
        let mut head = Vec::new();
        write!(head, "HTTP/1.1 {} {}\r\n", self.status.code(), self.status.reason())?;
        write!(head, "Content-Length: {}\r\n", self.body.limit())?;
        for (name, value) in &self.headers {
            write!(head, "{name}: {value}\r\n")?;
        }
        if self.status == Status::MethodNotAllowed {
            write!(head, "Allow: GET, HEAD\r\n")?;
        }
        if !keeps_alive {
            write!(head, "Connection: close\r\n")?;
        }
        write!(head, "\r\n")?;
        stream.write_all(&head).map(|()| head.len() as u64)
    }

    /// Counts in `sent_bytes` what has gone out, which matters most when this fails.
    pub fn write_body(&mut self, stream: &mut impl Write, sent_bytes: &mut u64) -> io::Result<()> {
        let body = &mut self.body;
        let mut chunk = Vec::new();
        while body.limit() > 0 {
            chunk.resize(body.limit().min(CHUNK_BYTES as u64) as usize, 0);
            // Fails if the file has shrunk, and the closed connection tells the client so.
            body.read_exact(&mut chunk)?;
            stream.write_all(&chunk)?;
            *sent_bytes += chunk.len() as u64;
        }
        Ok(())
    }
}
