//! Calls and replies, and the ways in which a connection ends.

use std::pin::pin;

use cerise_fidl::{
    ClientEnd, Error, WireError, create_endpoints, create_proxy, create_proxy_and_stream,
};
use cerise_zx::{Status, block_on, spawn};
use fidl_tests::*;
use futures::FutureExt;
use futures::future::{Either, join, join_all, select};

use crate::{closure, run};

async fn serve(mut stream: StoreRequestStream) {
    while let Some(request) = stream.next().await {
        match request.unwrap() {
            StoreRequest::Get { key, responder } if key.is_empty() => {
                responder.send(Err(Status::NOT_FOUND)).unwrap()
            }
            StoreRequest::Get { key, responder } => responder.send(Ok(key.as_bytes())).unwrap(),
            StoreRequest::Count { responder } => responder.send(1, 2).unwrap(),
            other => panic!("unexpected {other:?}"),
        }
    }
}

fn connected() -> (StoreProxy, StoreRequestStream) {
    create_proxy_and_stream::<StoreMarker>().unwrap()
}

async fn next_get(stream: &mut StoreRequestStream) -> StoreGetResponder {
    let Some(Ok(StoreRequest::Get { responder, .. })) = stream.next().await else {
        panic!("no Get")
    };
    responder
}

#[test]
fn results_errors_and_tuples() {
    let (proxy, stream) = connected();
    run(async {
        spawn(serve(stream));
        assert_eq!(proxy.get("a").await, Ok(Ok(b"a".to_vec())));
        assert_eq!(proxy.get("").await, Ok(Err(Status::NOT_FOUND)));
        let counter =
            ClientEnd::<CounterMarker>::new(proxy.into_client_end().unwrap().into_channel());
        assert_eq!(counter.into_proxy().count().await, Ok((1, 2)));
    });
}

#[test]
fn replies_find_their_calls_in_any_order() {
    let (proxy, mut stream) = connected();
    let calls = join_all((0..50).map(|_| proxy.get("a")));
    let server = async {
        let mut responders = Vec::new();
        for index in 0..50 {
            responders.push((index, next_get(&mut stream).await));
        }
        responders
            .into_iter()
            .rev()
            .for_each(|(index, responder)| responder.send(Ok(&[index])).unwrap());
    };
    assert_eq!(
        run(join(calls, server)).0,
        Vec::from_iter((0..50).map(|index| Ok(Ok(vec![index]))))
    );
}

#[test]
fn a_call_that_is_dropped_or_left_unpolled_holds_nobody_up() {
    let (proxy, stream) = connected();
    let (mut dropped, mut parked) = (proxy.get("a"), proxy.get("b"));
    assert!((&mut dropped).now_or_never().is_none() && (&mut parked).now_or_never().is_none());
    drop(dropped);
    run(async {
        spawn(serve(stream));
        assert_eq!(proxy.get("c").await, Ok(Ok(b"c".to_vec())));
        assert_eq!(parked.await, Ok(Ok(b"b".to_vec())));
    });
    assert!(proxy.into_client_end().is_ok());
}

#[test]
fn synchronous_code_can_share_a_proxy_with_a_waiting_task() {
    let (proxy, server) = create_proxy::<StoreMarker>().unwrap();
    let thread = std::thread::spawn(|| run(serve(server.into_stream())));
    let blocking = async { (0..100).all(|_| block_on(proxy.count()) == Ok((1, 2))) };
    assert_eq!(run(join(proxy.get("a"), blocking)), (Ok(Ok(b"a".to_vec())), true));
    drop(proxy);
    thread.join().unwrap();
}

#[test]
fn an_epitaph_reaches_earlier_and_later_calls() {
    let (proxy, server) = create_proxy::<StoreMarker>().unwrap();
    let earlier = proxy.count();
    server.close_with_epitaph(Status::ACCESS_DENIED);
    assert_eq!(closure(proxy.forget("a")), Status::ACCESS_DENIED);
    assert_eq!(closure(run(earlier)), Status::ACCESS_DENIED);
    assert_eq!(run(proxy.on_closed()), Status::ACCESS_DENIED);
    let message = run(proxy.count()).unwrap_err().to_string();
    assert_eq!(
        message,
        "the connection to cerise.tests/Store is closed: access denied (ACCESS_DENIED)"
    );
}

#[test]
fn a_reply_sent_before_closing_is_kept() {
    let (proxy, mut stream) = connected();
    let call = proxy.get("a");
    run(next_get(&mut stream)).send(Ok(&[7])).unwrap();
    drop(stream);
    assert_eq!(closure(proxy.forget("a")), Status::PEER_CLOSED);
    assert_eq!(run(call), Ok(Ok(vec![7])));
}

#[test]
fn a_responder_outlives_its_stream_and_its_client() {
    let (proxy, mut stream) = connected();
    let (call, unwanted) = (proxy.get("a"), proxy.get("b"));
    let (first, second) = (run(next_get(&mut stream)), run(next_get(&mut stream)));
    drop(stream);
    first.send(Ok(&[7])).unwrap();
    assert_eq!(run(call), Ok(Ok(vec![7])));
    drop((proxy, unwanted));
    run(second.control_handle().on_closed());
    assert_eq!(second.send(Ok(&[])), Ok(()));
}

#[test]
fn a_responder_that_cannot_or_does_not_answer_closes_the_channel() {
    let too_large = |responder: StoreGetResponder| {
        assert_eq!(responder.send(Ok(&[0; 65536])), Err(Error::Encode(WireError::MessageTooLarge)));
    };
    for fail in [drop, too_large] {
        let (proxy, mut stream) = connected();
        let call = proxy.get("a");
        let responder = run(next_get(&mut stream));
        assert!(run(join(stream.next(), async { fail(responder) })).0.is_none());
        assert_eq!(closure(run(call)), Status::PEER_CLOSED);
    }
}

#[test]
fn a_request_that_cannot_be_encoded_costs_only_that_call() {
    let (proxy, stream) = connected();
    run(async {
        spawn(serve(stream));
        assert_eq!(
            proxy.get("123456789").await,
            Err(Error::Encode(WireError::TooLong { bound: 8 }))
        );
        assert_eq!(proxy.count().await, Ok((1, 2)));
    });
}

#[test]
fn a_proxy_with_an_unanswered_call_cannot_be_passed_on() {
    let (proxy, _stream) = connected();
    drop(proxy.count());
    assert_eq!(proxy.into_client_end().unwrap_err(), Error::ProxyInUse);
}

#[test]
fn a_malformed_request_ends_the_stream() {
    let (proxy, server) = create_proxy::<StoreMarker>().unwrap();
    drop(proxy.count());
    let sound = server.channel().read().unwrap().bytes;
    let changed = |index: usize, byte| {
        let mut bytes = sound.clone();
        bytes[index] = byte;
        bytes
    };
    for (bytes, error) in [
        (sound[..15].to_vec(), Error::Decode(WireError::TooFewBytes)),
        ([&sound[..], &[0; 8]].concat(), Error::Decode(WireError::TooManyBytes)),
        (changed(0, 0), Error::WrongMethodKind),
        (changed(4, 0), Error::Decode(WireError::Header)),
        (changed(7, 2), Error::Decode(WireError::Header)),
    ] {
        let (client, server) = create_endpoints::<StoreMarker>().unwrap();
        client.channel().write(&bytes, vec![]).unwrap();
        let mut stream = server.into_stream();
        assert_eq!(run(stream.next()).unwrap().unwrap_err(), error);
        assert!(run(stream.next()).is_none());
        assert_eq!(client.channel().read().unwrap_err(), Status::PEER_CLOSED);
    }
}

#[test]
fn a_reply_that_is_malformed_or_unasked_for_ends_the_connection() {
    let (txid, ordinal, flags) = (0, 8, 5);
    for (index, error) in [
        (txid + 1, Error::UnexpectedReply),
        (ordinal, Error::UnexpectedReply),
        (flags, Error::Decode(WireError::TooFewBytes)),
    ] {
        let (proxy, server) = create_proxy::<StoreMarker>().unwrap();
        let call = proxy.count();
        let mut bytes = server.channel().read().unwrap().bytes;
        bytes[index] ^= 1;
        server.channel().write(&bytes, vec![]).unwrap();
        assert_eq!(run(call), Err(error));
        assert_eq!(server.channel().read().unwrap_err(), Status::PEER_CLOSED);
    }
}

#[test]
fn a_client_that_never_pauses_starves_no_other() {
    let ((busy, mut busy_stream), (quiet, quiet_stream)) = (connected(), connected());
    let flood = async {
        for _ in 0..10_000 {
            busy.forget("a").unwrap();
            busy_stream.next().await.unwrap().unwrap();
        }
    };
    spawn(serve(quiet_stream));
    assert!(matches!(run(select(pin!(flood), quiet.count())), Either::Right((Ok((1, 2)), _))));
}
