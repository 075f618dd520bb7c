//! A request, its bytes on the wire, and what a redirect does to it.

use alloc::format;
use alloc::vec::Vec;

use crate::{Error, Header, Url};

/// Headers that decide routing or framing, which only the client may set.
const RESERVED_HEADERS: [&str; 5] =
    ["host", "connection", "content-length", "transfer-encoding", "range"];
/// Headers meant for one server, which a redirect must not carry to another.
const CREDENTIAL_HEADERS: [&str; 2] = ["authorization", "cookie"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Get,
    Head,
    Post,
}

#[derive(Clone, Debug)]
pub struct Request {
    pub method: Method,
    pub url: Url,
    pub headers: Vec<Header>,
    pub body: Vec<u8>,
    /// The body of a 200 or 206 response starts at this byte of the resource, whether or not the
    /// server honours ranges.
    pub resume_from_byte: u64,
}

impl Request {
    /// A request for the whole resource, with no headers or body.
    pub fn new(method: Method, url: Url) -> Self {
        Self { method, url, headers: Vec::new(), body: Vec::new(), resume_from_byte: 0 }
    }

    pub(crate) fn encode(&self) -> Result<Vec<u8>, Error> {
        let method = match self.method {
            Method::Get => "GET",
            Method::Head => "HEAD",
            Method::Post => "POST",
        };
        let Url { origin, target } = &self.url;
        let mut head = format!("{method} {target} HTTP/1.1\r\nHost: {origin}\r\n");
        // Left unsaid, this would allow a proxy to compress the body.
        if !self.headers.iter().any(|header| header.is_named("accept-encoding")) {
            head += "Accept-Encoding: identity\r\n";
        }
        if self.resume_from_byte > 0 {
            head += &format!("Range: bytes={}-\r\n", self.resume_from_byte);
        }
        if self.method == Method::Post || !self.body.is_empty() {
            head += &format!("Content-Length: {}\r\n", self.body.len());
        }
        for header in &self.headers {
            if !may_be_sent(header) {
                return Err(Error::InvalidHeader);
            }
            head.extend([&header.name, ": ", &header.value, "\r\n"]);
        }
        Ok([head.as_bytes(), b"\r\n", &self.body].concat())
    }

    pub(crate) fn follow_redirect(&mut self, status: u16, location: &str) -> Result<(), Error> {
        let url = self.url.join(location)?;
        if url.origin != self.url.origin {
            self.headers.retain(|header| !is_any_of(header, &CREDENTIAL_HEADERS));
        }
        if self.method == Method::Post && !matches!(status, 307 | 308) {
            self.method = Method::Get;
            self.body.clear();
            self.headers.retain(|header| !header.is_named("content-type"));
        }
        self.url = url;
        Ok(())
    }
}

fn may_be_sent(header: &Header) -> bool {
    let is_token = |byte: u8| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte);
    !header.name.is_empty()
        && header.name.bytes().all(is_token)
        && header.value.bytes().all(|byte| byte == b'\t' || !byte.is_ascii_control())
        && !is_any_of(header, &RESERVED_HEADERS)
}

fn is_any_of(header: &Header, names: &[&str]) -> bool {
    names.iter().any(|name| header.is_named(name))
}
