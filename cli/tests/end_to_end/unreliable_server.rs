//! A server with the habits of object stores, proxies and CDNs. A test says which request meets which.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fs, thread};

/// Redirects lead here, where every request is answered honestly.
const MOVED: &str = "/moved";

#[derive(Clone, Debug)]
pub struct Request {
    pub is_get: bool,
    pub path: String,
    /// The first byte that it asks for.
    pub from: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Habit {
    Honest,
    /// With this status, to a signed URL such as object stores hand out.
    Redirects(u16),
    RedirectsToItself,
    Chunked,
    /// The body ends when the connection does.
    Unsized,
    Status(u16),
    /// Status 429, and a pause of one second.
    Throttles,
    HangsUp,
    Silent,
    NotHttp,
    EndlessHead,
    IgnoresRange,
    EarlierRange,
    LaterRange,
    /// Sends only so many bytes of the range, and says so.
    CapsRange(usize),
    /// Claims the right range, and sends the file from its start.
    MislabelsRange,
    /// Zeros for ever, after so many bytes of the file.
    Endless(usize),
    /// Claims, and would send, a terabyte.
    Oversized,
}

/// What becomes of the connection once it has carried so many bytes of what was asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Line {
    Holds,
    Drops(usize),
    Stalls(usize),
}

type Script = Box<dyn FnMut(&Request) -> (Habit, Line) + Send>;

struct Shared {
    folder: PathBuf,
    script: Mutex<Script>,
    requests: Mutex<Vec<Request>>,
}

pub struct UnreliableServer {
    address: SocketAddr,
    shared: Arc<Shared>,
}

impl UnreliableServer {
    pub fn start(folder: &Path) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let script: Mutex<Script> = Mutex::new(Box::new(|_| (Habit::Honest, Line::Holds)));
        let shared = Arc::new(Shared { folder: folder.into(), script, requests: Mutex::default() });
        let (address, weak) = (listener.local_addr().unwrap(), Arc::downgrade(&shared));
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let Some(shared) = weak.upgrade() else { break };
                thread::spawn(move || shared.serve(&stream));
            }
        });
        Self { address, shared }
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// Also forgets the requests so far.
    pub fn behave(&self, script: impl FnMut(&Request) -> (Habit, Line) + Send + 'static) {
        *self.shared.script.lock().unwrap() = Box::new(script);
        self.shared.requests.lock().unwrap().clear();
    }

    /// The `GET` requests whose paths contain `text`.
    pub fn downloads(&self, text: &str) -> Vec<Request> {
        let requests = self.shared.requests.lock().unwrap();
        requests.iter().filter(|it| it.is_get && it.path.contains(text)).cloned().collect()
    }
}

impl Shared {
    /// Ends with an error, since every connection is dropped by one side or the other.
    fn serve(&self, stream: &TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        let mut reader = BufReader::new(stream);
        loop {
            let mut request = read_request(&mut reader)?;
            let (habit, line) = match request.path.strip_prefix(MOVED) {
                Some(moved) => {
                    request.path = moved.split('?').next().unwrap().into();
                    (Habit::Honest, Line::Holds)
                }
                None => {
                    self.requests.lock().unwrap().push(request.clone());
                    self.script.lock().unwrap()(&request)
                }
            };
            self.answer(stream, &request, habit, line)?;
        }
    }

    fn answer(
        &self,
        mut out: &TcpStream,
        request: &Request,
        habit: Habit,
        line: Line,
    ) -> io::Result<()> {
        let Request { path, from, .. } = request;
        let bare = |mut out: &TcpStream, status: u16, header: &str| {
            out.write_all(
                format!("HTTP/1.1 {status} -\r\n{header}Content-Length: 0\r\n\r\n").as_bytes(),
            )
        };
        let file = match (habit, fs::read(self.folder.join(&path[1..]))) {
            (Habit::Redirects(status), _) => {
                return bare(out, status, &format!("Location: {MOVED}{path}?signature=a%2Fb\r\n"));
            }
            (Habit::RedirectsToItself, _) => {
                return bare(out, 302, &format!("Location: {path}\r\n"));
            }
            (Habit::Status(status), _) => return bare(out, status, ""),
            (Habit::Throttles, _) => return bare(out, 429, "Retry-After: 1\r\n"),
            (Habit::HangsUp, _) => return hang_up(),
            (Habit::Silent, _) => return stall(out),
            (Habit::NotHttp, _) => return out.write_all(b"220 mail ready\r\n\r\n"),
            (Habit::EndlessHead, _) => return endless(out, b"HTTP/1.1 200 -\r\nA: ", b'a'),
            // What an object store says of a missing file, to those who may not list its files.
            (_, Err(_)) => return bare(out, 403, ""),
            (_, Ok(file)) => file,
        };
        let size = file.len();
        let range = match habit {
            Habit::IgnoresRange => 0..size,
            Habit::EarlierRange => from / 2..size,
            Habit::LaterRange => from + 1..size,
            Habit::CapsRange(bytes) => *from..size.min(from + bytes),
            _ => *from..size,
        };
        let mut head = match range == (0..size) {
            true => "HTTP/1.1 200 -\r\n".to_owned(),
            false => {
                let (first, last) = (range.start, range.end - 1);
                format!("HTTP/1.1 206 -\r\nContent-Range: bytes {first}-{last}/{size}\r\n")
            }
        };
        head += &match habit {
            Habit::Chunked => "Transfer-Encoding: chunked\r\n\r\n".into(),
            Habit::Unsized | Habit::Endless(_) => "\r\n".into(),
            Habit::Oversized => format!("Content-Length: {}\r\n\r\n", 1u64 << 40),
            _ => format!("Content-Length: {}\r\n\r\n", range.len()),
        };
        out.write_all(head.as_bytes())?;
        let mut body = match habit {
            Habit::MislabelsRange => file[..range.len()].to_vec(),
            _ => file[range.clone()].to_vec(),
        };
        match habit {
            _ if !request.is_get => return Ok(()),
            Habit::Endless(bytes) => return endless(out, &body[..bytes.min(body.len())], 0),
            Habit::Oversized => return endless(out, &body, 0),
            Habit::Chunked => body = in_chunks(&body),
            _ => {}
        }
        if let Line::Drops(bytes) | Line::Stalls(bytes) = line {
            body.truncate(from.saturating_sub(range.start) + bytes);
        }
        out.write_all(&body)?;
        match (line, habit) {
            (Line::Stalls(_), _) => stall(out),
            (Line::Drops(_), _) | (_, Habit::Unsized) => hang_up(),
            (Line::Holds, _) => Ok(()),
        }
    }
}

fn read_request(reader: &mut impl BufRead) -> io::Result<Request> {
    let mut lines = reader.lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let first = lines.next().ok_or(io::ErrorKind::UnexpectedEof)?;
    let start_of = |line: String| {
        line.to_lowercase().strip_prefix("range: bytes=")?.strip_suffix('-')?.parse().ok()
    };
    let from = lines.filter_map(start_of).last().unwrap_or(0);
    let path = first.split(' ').nth(1).ok_or(io::ErrorKind::InvalidData)?.into();
    Ok(Request { is_get: first.starts_with("GET "), path, from })
}

fn in_chunks(body: &[u8]) -> Vec<u8> {
    let frame =
        |chunk: &[u8]| [format!("{:x};a=b\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat();
    body.chunks(7001).flat_map(frame).chain(*b"0\r\nTrailer: c\r\n\r\n").collect()
}

fn hang_up() -> io::Result<()> {
    Err(io::ErrorKind::ConnectionAborted.into())
}

/// Until the client leaves.
fn stall(mut stream: &TcpStream) -> io::Result<()> {
    io::copy(&mut stream, &mut io::sink()).and(hang_up())
}

fn endless(mut out: &TcpStream, start: &[u8], filler: u8) -> io::Result<()> {
    out.write_all(start)?;
    loop {
        out.write_all(&[filler; 8192])?;
    }
}
