//! The client against scripted servers, well-behaved and otherwise.
#![cfg(test)]

mod script;

use cerise_http::{Client, Error, Header, Method, Request};
use futures::FutureExt;
use proptest::collection::vec;
use proptest::prelude::*;
use script::{Ending, Script, fetch};

const HELLO: &str = "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nhello";
const CHUNKED: &str = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n";

fn request(method: Method) -> Request {
    Request::new(method, "http://repo.test/dir/file".parse().unwrap())
}

fn header(name: &str, value: &str) -> Header {
    Header { name: name.into(), value: value.into() }
}

fn resume(from_byte: u64, reply: impl AsRef<[u8]>, ending: Ending) -> Result<Vec<u8>, Error> {
    let client = Client::new(Script::default().accept(&[reply], 3, ending));
    fetch(&client, Request { resume_from_byte: from_byte, ..request(Method::Get) })
}

fn get(reply: impl AsRef<[u8]>, ending: Ending) -> Result<Vec<u8>, Error> {
    resume(0, reply, ending)
}

fn redirect(status: u16, location: &str) -> String {
    format!("HTTP/1.1 {status} Moved\r\nLocation: {location}\r\nContent-Length: 2\r\n\r\n->")
}

#[test]
fn one_connection_carries_replies_of_every_kind() {
    let replies = [
        format!("HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n{HELLO}"),
        format!("{CHUNKED}2;note\r\nhe\r\n3\r\nllo\r\n0\r\nTrailer: x\r\n\r\n"),
        "HTTP/1.1 204 No Content\r\n\r\n".into(),
        "HTTP/1.1 200 OK\r\nContent-Length: 900\r\n\r\n".into(),
        "HTTP/1.0 200 OK\r\n\r\nhello".into(),
    ];
    let script = Script::default().accept(&replies, 4, Ending::Close);
    let client = Client::new(script.clone());
    for expected in ["hello", "hello", ""] {
        assert_eq!(fetch(&client, request(Method::Get)).unwrap(), expected.as_bytes());
    }
    let sized = client.fetch(request(Method::Head)).now_or_never().unwrap().unwrap();
    assert_eq!(sized.length_bytes, Some(900));
    assert_eq!(fetch(&client, request(Method::Get)).unwrap(), b"hello");
    assert_eq!(script.dials(), 1);
}

#[test]
fn a_connection_that_is_closed_or_dead_is_replaced() {
    let closing = HELLO.replace("OK\r\n", "OK\r\nConnection: Close\r\n");
    let timed_out = "HTTP/1.1 408 Request Timeout\r\n\r\n";
    for (replies, ending) in [
        (&[HELLO][..], Ending::Reset),
        (&[HELLO], Ending::Stall),
        (&[HELLO, timed_out], Ending::Close),
        (&[&closing, HELLO], Ending::Close),
    ] {
        let script = Script::default().accept(replies, 64, ending).accept(&[HELLO], 64, ending);
        let client = Client::new(script.clone());
        for _ in 0..2 {
            assert_eq!(fetch(&client, request(Method::Get)).unwrap(), b"hello");
        }
        assert_eq!(script.dials(), 2);
    }
}

#[test]
fn a_reply_cut_anywhere_is_an_error() {
    for reply in [HELLO.into(), format!("{CHUNKED}2\r\nhe\r\n3\r\nllo\r\n0\r\n\r\n")] {
        let head_bytes = reply.find("\r\n\r\n").unwrap() + 4;
        for cut in 0..reply.len() {
            let closed =
                if cut < head_bytes { Error::ConnectionLost } else { Error::BodyTruncated };
            assert_eq!(get(&reply[..cut], Ending::Close), Err(closed));
            assert_eq!(get(&reply[..cut], Ending::Stall), Err(Error::TimedOut));
        }
    }
    assert_eq!(get("HTTP/1.1 200 OK\r\n\r\nhel", Ending::Reset), Err(Error::ConnectionLost));
}

#[test]
fn ambiguous_framing_is_refused() {
    for reply in [
        "SSH-2.0\r\n\r\n".into(),
        "HTTP/1.1 200 OK\r\nContent-Length: 5\r\nContent-Length: 4\r\n\r\nhello".into(),
        "HTTP/1.1 200 OK\r\nContent-Length: +5\r\n\r\nhello".into(),
        "HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n".into(),
        format!("{CHUNKED}2\r\nhello\r\n0\r\n\r\n"),
        format!("{CHUNKED}2\r\nhe\r\n\r\n\r\n"),
        format!("{CHUNKED}10000000000000000\r\n"),
    ] {
        assert!(matches!(get(&reply, Ending::Close), Err(Error::MalformedResponse(_))), "{reply}");
    }
}

#[test]
fn endless_heads_are_refused() {
    for reply in [
        format!("HTTP/1.1 200 OK\r\nLong: {}", "x".repeat(17_000)),
        format!("HTTP/1.1 200 OK\r\n{}\r\n", "A: b\r\n".repeat(101)),
        "HTTP/1.1 100 Continue\r\n\r\n".repeat(1000),
    ] {
        assert_eq!(get(reply, Ending::Stall), Err(Error::HeadersTooLarge));
    }
}

#[test]
fn a_resumed_body_starts_at_the_byte_asked_for() {
    let partial =
        |range, body| format!("HTTP/1.1 206 -\r\nContent-Range: bytes {range}\r\n\r\n{body}");
    for (reply, expected) in [
        (partial("2-4/5", "llo"), Ok("llo")),
        (partial("1-4/*", "ello"), Ok("llo")),
        (HELLO.into(), Ok("llo")),
        (partial("3-4/5", "lo"), Err(Error::WrongRange)),
        (partial("2-3/5", "ll"), Err(Error::BodyTruncated)),
        ("HTTP/1.1 200 OK\r\n\r\nh".into(), Err(Error::WrongRange)),
        ("HTTP/1.1 404 Not Found\r\n\r\ngone".into(), Ok("gone")),
    ] {
        assert_eq!(resume(2, &reply, Ending::Close), expected.map(Vec::from), "{reply}");
    }
}

#[test]
fn redirects_keep_the_range_and_leave_credentials_behind() {
    let script = Script::default()
        .accept(&[redirect(307, "other"), redirect(303, "//cdn.test:81/x")], 64, Ending::Close)
        .accept(&[redirect(303, "//cdn.test:81/x")], 64, Ending::Close)
        .accept(&[HELLO], 64, Ending::Close);
    let headers = vec![header("Authorization", "secret"), header("Accept-Encoding", "br")];
    let post =
        Request { headers, body: b"{}".into(), resume_from_byte: 1, ..request(Method::Post) };
    assert_eq!(fetch(&Client::new(script.clone()), post).unwrap(), b"ello");

    let rest = "HTTP/1.1\r\nHost: repo.test\r\nRange: bytes=1-\r\nContent-Length: 2\r\n\
                Authorization: secret\r\nAccept-Encoding: br\r\n\r\n{}";
    let expected = [
        "dial repo.test",
        &format!("POST /dir/file {rest}"),
        "dial repo.test",
        &format!("POST /dir/other {rest}"),
        "dial cdn.test:81",
        "GET /x HTTP/1.1\r\nHost: cdn.test:81\r\nRange: bytes=1-\r\nAccept-Encoding: br\r\n\r\n",
    ];
    assert_eq!(script.log(), expected);
}

#[test]
fn a_redirect_loop_ends() {
    let script = Script::default().accept(&vec![redirect(302, "file"); 50], 64, Ending::Close);
    let result = fetch(&Client::new(script.clone()), request(Method::Get));
    assert_eq!(result, Err(Error::TooManyRedirects));
    assert_eq!(script.log().len(), 1 + 11);
}

#[test]
fn headers_cannot_add_lines_or_change_framing() {
    for (name, value) in [("A", "b\r\nC: d"), ("A: b\r\nC", "d"), ("", "b"), ("HOST", "x")] {
        let script = Script::default();
        let request = Request { headers: vec![header(name, value)], ..request(Method::Get) };
        assert_eq!(fetch(&Client::new(script.clone()), request), Err(Error::InvalidHeader));
        assert_eq!(script.dials(), 0);
    }
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(128))]

    #[test]
    fn chunks_join_up_however_they_arrive(
        chunks in vec(vec(any::<u8>(), 1..40), 0..8),
        piece_bytes in 1..50usize,
    ) {
        let mut reply = Vec::from(CHUNKED);
        for chunk in chunks.iter().chain([&Vec::new()]) {
            reply.extend([format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat());
        }
        let client = Client::new(Script::default().accept(&[reply], piece_bytes, Ending::Stall));
        prop_assert_eq!(fetch(&client, request(Method::Get)), Ok(chunks.concat()));
    }

    #[test]
    fn a_damaged_reply_yields_no_more_than_was_sent(at in 0..60usize, byte: u8, from in 0..9u64) {
        let mut reply = format!("{CHUNKED}2\r\nhe\r\n3\r\nllo\r\n0\r\n\r\n").into_bytes();
        reply[at] = byte;
        if let Ok(body) = resume(from, &reply, Ending::Close) {
            prop_assert!(body.len() < reply.len() - "HTTP/1.1 200 OK".len());
        }
    }
}
