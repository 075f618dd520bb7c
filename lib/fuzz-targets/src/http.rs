//! A server's replies: heads, framing, ranges and the URLs of redirects.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::time::Duration;

use cerise_http::{Client, Error, Method, Origin, Request, Transport};
use embedded_io_async::{BufRead, ErrorType, Read, Write};
use futures::FutureExt;

use crate::Target;
use crate::bytes::{join, parts};

/// The byte to resume from, then all that each connection receives. The outcome must not depend on
/// how that is cut into pieces.
pub const HTTP: Target = Target {
    name: "http",
    seeds: || {
        let sized = "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nhello";
        let replies: [&[&str]; 5] = [
            &[sized],
            &[
                "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.0 200 OK\r\nConnection: keep-alive\r\n\r\nhello",
            ],
            &[
                "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n5;a=b\r\nhello\r\n0\r\nA: b\r\n\r\n",
            ],
            &["HTTP/1.1 206 Part\r\nContent-Range: bytes 1-4/5\r\nContent-Length: 4\r\n\r\nello"],
            &["HTTP/1.1 302 Found\r\nLocation: http://b.test:81/c/../d?e#f\r\n\r\n", sized],
        ];
        replies.map(|replies| [vec![2], join(replies)].concat()).into()
    },
    run: |input| {
        let (&from, replies) = input.split_first()?;
        let [whole, dripped] = [usize::MAX, 3].map(|piece_bytes| fetch(from, replies, piece_bytes));
        assert_eq!(whole.as_ref().ok(), dripped.as_ref().ok());
        whole.ok().map(drop)
    },
};

fn fetch(from: u8, replies: &[u8], piece_bytes: usize) -> Result<Vec<u8>, Error> {
    let connections = parts(replies).map(|unread| Connection { unread, piece_bytes });
    let client = Client::new(Replay(RefCell::new(connections.collect())));
    let mut request = Request::new(Method::Get, "http://a.test/b/c".parse().unwrap());
    request.resume_from_byte = from.into();
    let work = async {
        let mut response = client.fetch(request).await?;
        let (mut body, mut buffer) = (Vec::new(), [0; 64]);
        while let length @ 1.. = response.body.read(&mut buffer).await? {
            body.extend_from_slice(&buffer[..length]);
        }
        assert!(response.length_bytes.is_none_or(|length| length == body.len() as u64));
        Ok(body)
    };
    work.now_or_never().unwrap()
}

struct Replay<'a>(RefCell<VecDeque<Connection<'a>>>);

struct Connection<'a> {
    unread: &'a [u8],
    piece_bytes: usize,
}

impl<'a> Transport for Replay<'a> {
    type Connection = Connection<'a>;

    async fn connect(&self, _: &Origin) -> Result<Connection<'a>, Error> {
        self.0.borrow_mut().pop_front().ok_or(Error::ConnectionRefused)
    }

    async fn sleep(&self, _: Duration) {}
}

impl ErrorType for Connection<'_> {
    type Error = Error;
}

impl BufRead for Connection<'_> {
    async fn fill_buf(&mut self) -> Result<&[u8], Error> {
        Ok(&self.unread[..self.unread.len().min(self.piece_bytes)])
    }

    fn consume(&mut self, bytes: usize) {
        self.unread = &self.unread[bytes..];
    }
}

impl Read for Connection<'_> {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        let Ok(length) = self.fill_buf().await?.read(buffer).await;
        self.consume(length);
        Ok(length)
    }
}

impl Write for Connection<'_> {
    async fn write(&mut self, request: &[u8]) -> Result<usize, Error> {
        Ok(request.len())
    }

    async fn flush(&mut self) -> Result<(), Error> {
        Ok(())
    }
}
