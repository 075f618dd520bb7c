//! Talks to the server over loopback, byte by byte.
#![cfg(test)]

use std::fs;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpStream};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use cerise_server::{Error, Exchange, Server};
use tempfile::TempDir;

struct Site {
    server: Server,
    exchanges: Receiver<Exchange>,
    folder: TempDir,
}

impl Site {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let root = folder.path().join("repo");
        fs::create_dir_all(root.join("blobs")).unwrap();
        fs::write(root.join("blobs/a b"), "0123456789").unwrap();
        fs::write(root.join(".hidden"), "private").unwrap();
        fs::write(folder.path().join("outside"), "private").unwrap();
        std::os::unix::fs::symlink("../outside", root.join("link")).unwrap();
        let (sender, exchanges) = mpsc::channel();
        let observe = move |exchange| drop(sender.send(exchange));
        let server = Server::start(&root, (Ipv4Addr::LOCALHOST, 0).into(), observe).unwrap();
        Self { server, exchanges, folder }
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(self.server.address()).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream
    }

    fn ask(&self, requests: &str) -> String {
        let mut stream = self.connect();
        stream.write_all(requests.as_bytes()).unwrap();
        stream.shutdown(Shutdown::Write).unwrap();
        let mut answers = String::new();
        stream.read_to_string(&mut answers).unwrap();
        answers
    }
}

#[test]
fn one_connection_carries_many_requests_and_each_is_recorded() {
    let site = Site::new();
    let answers = site.ask(concat!(
        "GET /blobs/a%20b?x=1 HTTP/1.1\r\n\r\n",
        "HEAD /blobs/a%20b HTTP/1.1\r\n\r\n",
        "GET /missing HTTP/1.1\r\n\r\n",
        "GET /blobs/a%20b HTTP/1.1\r\nRange: bytes=10-\r\n\r\n",
        "GET http://x/blobs/a%20b HTTP/1.1\r\nrange: bytes=7-\r\nConnection: Close\r\n\r\n",
    ));
    let answers: Vec<_> = answers.split("HTTP/1.1 ").skip(1).collect();
    assert!(answers[0].ends_with("\r\n\r\n0123456789"));
    assert!(answers[1].contains("Content-Length: 10\r\n") && answers[1].ends_with("\r\n\r\n"));
    assert!(answers[3].contains("Content-Range: bytes */10\r\n"));
    assert!(answers[4].ends_with("Content-Range: bytes 7-9/10\r\nConnection: close\r\n\r\n789"));

    let record: Vec<_> = site.exchanges.try_iter().map(|e| (e.status, e.body_bytes)).collect();
    assert_eq!(record, [(200, 10), (200, 0), (404, 0), (416, 0), (206, 3)]);
}

#[test]
fn nothing_outside_the_folder_is_served() {
    let site = Site::new();
    let absolute = format!("/{}", site.folder.path().join("outside").display());
    for path in
        ["/../outside", "/%2e%2e%2foutside", "/link", "/.hidden", "/blobs", "/%00", &absolute]
    {
        let answer = site.ask(&format!("GET {path} HTTP/1.1\r\n\r\n"));
        assert!(answer.starts_with("HTTP/1.1 404 "), "{path}: {answer}");
    }
}

#[test]
fn a_request_that_is_not_understood_ends_its_connection() {
    let site = Site::new();
    let longest_head = format!("GET /{}", "a".repeat(32 * 1024 - 5));
    for (request, status) in [
        ("PUT /blobs/new HTTP/1.1\r\n\r\n", 405),
        ("GET /blobs/a%20b HTTP/1.1\r\nContent-Length: 4\r\n\r\n", 400),
        ("\x01\x02\n", 400),
        (&longest_head, 431),
    ] {
        let answer = site.ask(request);
        assert!(answer.starts_with(&format!("HTTP/1.1 {status} ")), "{answer}");
        assert!(answer.contains("Connection: close"));
    }
}

#[test]
fn a_stalled_download_holds_up_neither_other_clients_nor_the_stop() {
    const HUGE_BYTES: u64 = 1 << 32;
    let site = Site::new();
    fs::File::create(site.folder.path().join("repo/huge")).unwrap().set_len(HUGE_BYTES).unwrap();
    let mut stalled = site.connect();
    stalled.write_all(b"GET /huge HTTP/1.1\r\n\r\n").unwrap();
    stalled.read_exact(&mut [0; 1024]).unwrap();

    assert!(site.ask("GET /blobs/a%20b HTTP/1.0\r\n\r\n").ends_with("0123456789"));
    drop(site.server);
    let huge = site.exchanges.iter().find(|exchange| exchange.path == "/huge").unwrap();
    assert!(huge.body_bytes < HUGE_BYTES);
}

#[test]
fn a_missing_folder_and_a_busy_port_are_told_apart() {
    let site = Site::new();
    let start = |path| Server::start(&site.folder.path().join(path), site.server.address(), drop);
    assert!(matches!(start("missing"), Err(Error::Folder { .. })));
    assert!(matches!(start("repo"), Err(Error::Listen { .. })));
}
