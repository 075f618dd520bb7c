//! A transport that plays back prepared replies and records what it was sent.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use cerise_http::{Client, Error, Origin, Request, Transport};
use embedded_io_async::{BufRead, ErrorType, Read, Write};
use futures::FutureExt;

/// What a server does after its last prepared reply.
#[derive(Clone, Copy)]
pub enum Ending {
    Close,
    Reset,
    Stall,
}

#[derive(Clone, Default)]
pub struct Script {
    connections: Rc<RefCell<VecDeque<Connection>>>,
    /// Each dial and each request, in order.
    log: Rc<RefCell<Vec<String>>>,
}

pub struct Connection {
    replies: VecDeque<Vec<u8>>,
    unread: VecDeque<u8>,
    piece_bytes: usize,
    ending: Ending,
    log: Rc<RefCell<Vec<String>>>,
}

impl Script {
    /// Prepares a connection that answers one request with each reply, `piece_bytes` at a time.
    pub fn accept(self, replies: &[impl AsRef<[u8]>], piece_bytes: usize, ending: Ending) -> Self {
        let replies = replies.iter().map(|reply| reply.as_ref().to_vec()).collect();
        let (unread, log) = (VecDeque::new(), self.log.clone());
        let connection = Connection { replies, unread, piece_bytes, ending, log };
        self.connections.borrow_mut().push_back(connection);
        self
    }

    pub fn log(&self) -> Vec<String> {
        self.log.borrow().clone()
    }

    pub fn dials(&self) -> usize {
        self.log().iter().filter(|line| line.starts_with("dial")).count()
    }
}

/// Runs a request to the end of its body.
pub fn fetch(client: &Client<Script>, request: Request) -> Result<Vec<u8>, Error> {
    let work = async {
        let mut body = client.fetch(request).await?.body;
        let (mut bytes, mut buffer) = (Vec::new(), [0; 7]);
        loop {
            match body.read(&mut buffer).await {
                Ok(0) => return Ok(bytes),
                Ok(length) => bytes.extend_from_slice(&buffer[..length]),
                Err(error) => {
                    assert_eq!(body.read(&mut buffer).await, Err(error), "an error must repeat");
                    return Err(error);
                }
            }
        }
    };
    work.now_or_never().expect("every wait has a time limit")
}

impl Transport for Script {
    type Connection = Connection;

    async fn connect(&self, origin: &Origin) -> Result<Connection, Error> {
        self.log.borrow_mut().push(format!("dial {origin}"));
        self.connections.borrow_mut().pop_front().ok_or(Error::ConnectionRefused)
    }

    /// Only a stalled connection ever waits, so every limit may as well pass at once.
    async fn sleep(&self, _duration: Duration) {}
}

impl ErrorType for Connection {
    type Error = Error;
}

impl BufRead for Connection {
    async fn fill_buf(&mut self) -> Result<&[u8], Error> {
        let length = self.unread.len().min(self.piece_bytes);
        match (length, self.ending) {
            (0, Ending::Reset) => Err(Error::ConnectionLost),
            (0, Ending::Stall) => std::future::pending().await,
            _ => Ok(&self.unread.make_contiguous()[..length]),
        }
    }

    fn consume(&mut self, bytes: usize) {
        self.unread.drain(..bytes);
    }
}

impl Read for Connection {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        let Ok(length) = self.fill_buf().await?.read(buffer).await;
        self.consume(length);
        Ok(length)
    }
}

impl Write for Connection {
    async fn write(&mut self, request: &[u8]) -> Result<usize, Error> {
        self.log.borrow_mut().push(String::from_utf8_lossy(request).into());
        self.unread.extend(self.replies.pop_front().unwrap_or_default());
        Ok(request.len())
    }

    async fn flush(&mut self) -> Result<(), Error> {
        Ok(())
    }
}
