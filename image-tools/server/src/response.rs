//! Writes a response, streaming the body. No text from the request appears in it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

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
            Self::RangeNotSatisfiable => "Range Not Satisfiable",
            Self::HeadTooLarge => "Request Header Fields Too Large",
            Self::Unavailable => "Service Unavailable",
        }
    }
}

pub(crate) struct Response {
    status: Status,
    content_range: Option<String>,
    body: Option<io::Take<File>>,
}

impl Response {
    pub fn refusal(status: Status) -> Self {
        Self { status, content_range: None, body: None }
    }

    pub fn file(mut file: File, range_header: Option<&str>) -> Result<Self, Status> {
        let file_bytes = file.metadata().or(Err(Status::Unavailable))?.len();
        Ok(match range::select(range_header, file_bytes) {
            Selection::Whole => {
                Self { status: Status::Ok, content_range: None, body: Some(file.take(file_bytes)) }
            }
            Selection::Part(part) => {
                file.seek(SeekFrom::Start(part.start)).or(Err(Status::Unavailable))?;
                Self {
                    status: Status::Partial,
                    content_range: Some(format!("{}-{}/{file_bytes}", part.start, part.end - 1)),
                    body: Some(file.take(part.end - part.start)),
                }
            }
            Selection::Unsatisfiable => Self {
                content_range: Some(format!("*/{file_bytes}")),
                ..Self::refusal(Status::RangeNotSatisfiable)
            },
        })
    }

    pub fn status(&self) -> Status {
        self.status
    }

    pub fn write_head(&self, stream: &mut impl Write, keeps_alive: bool) -> io::Result<()> {
        let mut head = Vec::new();
        write!(head, "HTTP/1.1 {} {}\r\n", self.status.code(), self.status.reason())?;
        write!(head, "Content-Length: {}\r\n", self.body.as_ref().map_or(0, io::Take::limit))?;
        if self.body.is_some() {
            write!(head, "Content-Type: application/octet-stream\r\nAccept-Ranges: bytes\r\n")?;
        }
        if let Some(range) = &self.content_range {
            write!(head, "Content-Range: bytes {range}\r\n")?;
        }
        if self.status == Status::MethodNotAllowed {
            write!(head, "Allow: GET, HEAD\r\n")?;
        }
        if !keeps_alive {
            write!(head, "Connection: close\r\n")?;
        }
        write!(head, "\r\n")?;
        stream.write_all(&head)
    }

    /// Counts in `sent_bytes` what has gone out, which matters most when this fails.
    pub fn write_body(&mut self, stream: &mut impl Write, sent_bytes: &mut u64) -> io::Result<()> {
        let Some(body) = &mut self.body else { return Ok(()) };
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
