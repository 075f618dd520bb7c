//! Peers that know different versions of a protocol.

use cerise_fidl::{
    Error, Protocol, RequestStream, ServerEnd, create_proxy, create_proxy_and_stream,
};
use cerise_zx::{EventPair, Signals, Status};
use fidl_tests::*;

use crate::{closure, run};

fn old_server<P: Protocol>() -> (NewestProxy, RequestStream<P>) {
    let (proxy, server) = create_proxy::<NewestMarker>().unwrap();
    (proxy, ServerEnd::new(server.into_channel()).into_stream())
}

fn old_client<P: Protocol>() -> (P::Proxy, NewestControlHandle) {
    let (proxy, server) = create_proxy::<P>().unwrap();
    (proxy, ServerEnd::<NewestMarker>::new(server.into_channel()).into_stream().control_handle())
}

/// Whether a server survives a flexible one-way call, a flexible two-way call and a strict call.
fn tolerance<P: Protocol>() -> [bool; 3] {
    let sends: [fn(&NewestProxy); 3] = [
        |proxy| proxy.tell(EventPair::create().unwrap().0).unwrap(),
        |proxy| drop(proxy.ask()),
        |proxy| proxy.insist().unwrap(),
    ];
    sends.map(|send| {
        let (proxy, mut stream) = old_server::<P>();
        send(&proxy);
        let survives = run(stream.next()).unwrap().is_ok();
        if !survives {
            assert_eq!(closure(proxy.insist()), Status::PEER_CLOSED);
        }
        survives
    })
}

#[test]
fn openness_decides_which_unknown_calls_are_survived() {
    assert_eq!(tolerance::<OldOpenMarker>(), [true, true, false]);
    assert_eq!(tolerance::<OldAjarMarker>(), [true, false, false]);
    assert_eq!(tolerance::<OldClosedMarker>(), [false, false, false]);
}

#[test]
fn an_unknown_call_is_answered_and_its_handles_are_closed() {
    let (proxy, mut stream) = old_server::<OldOpenMarker>();
    let (kept, sent) = EventPair::create().unwrap();
    let (ask, attempt) = (proxy.ask(), proxy.try_());
    proxy.tell(sent).unwrap();
    for _ in 0..3 {
        assert!(matches!(run(stream.next()), Some(Ok(OldOpenRequest::Unrecognized { .. }))));
    }
    assert_eq!((run(ask), run(attempt)), (Err(Error::UnknownMethod), Err(Error::UnknownMethod)));
    run(kept.on_signals(Signals::PEER_CLOSED)).unwrap();
    assert_eq!(proxy.insist(), Ok(()));
}

#[test]
fn a_known_flexible_call_is_answered_as_any_other() {
    let (proxy, mut stream) = create_proxy_and_stream::<NewestMarker>().unwrap();
    let (ask, success, failure) = (proxy.ask(), proxy.try_(), proxy.try_());
    let mut outcomes = vec![Err(7), Ok(())];
    for _ in 0..3 {
        match run(stream.next()).unwrap().unwrap() {
            NewestRequest::Ask { responder } => responder.send(42).unwrap(),
            NewestRequest::Try { responder } => responder.send(outcomes.pop().unwrap()).unwrap(),
            other => panic!("unexpected {other:?}"),
        }
    }
    assert_eq!((run(ask), run(success), run(failure)), (Ok(42), Ok(Ok(())), Ok(Err(7))));
}

#[test]
fn only_a_flexible_unknown_event_is_survived_and_not_by_a_closed_protocol() {
    let (proxy, control) = old_client::<OldAjarMarker>();
    control.send_on_news().and(control.send_on_alarm()).unwrap();
    let mut events = proxy.take_event_stream();
    assert!(matches!(run(events.next()), Some(Ok(OldAjarEvent::Unrecognized { .. }))));
    assert!(matches!(run(events.next()), Some(Err(Error::UnknownOrdinal { .. }))));

    let (proxy, control) = old_client::<OldClosedMarker>();
    control.send_on_news().unwrap();
    assert_eq!(run(proxy.on_closed()), Status::NOT_SUPPORTED);
    run(control.on_closed());
}
