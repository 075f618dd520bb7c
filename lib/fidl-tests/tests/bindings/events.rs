//! Events, and the limit on how many may wait.

use cerise_fidl::{Error, create_proxy_and_stream};
use cerise_zx::{Status, yield_now};
use fidl_tests::*;
use futures::future::join;

use crate::{closure, run};

#[test]
fn events_wait_for_a_stream_and_end_with_the_epitaph() {
    let (proxy, stream) = create_proxy_and_stream::<StoreMarker>().unwrap();
    let control = stream.control_handle();
    (0..3).for_each(|index| control.send_on_full(&[index]).unwrap());
    control.shutdown_with_epitaph(Status::NO_SPACE);
    assert_eq!(run(proxy.on_closed()), Status::NO_SPACE);

    let mut events = proxy.take_event_stream();
    for index in 0..3 {
        let StoreEvent::OnFull { filler } = run(events.next()).unwrap().unwrap();
        assert_eq!(filler, [index]);
    }
    assert_eq!(closure(run(events.next()).unwrap()), Status::NO_SPACE);
    assert!(run(events.next()).is_none());
}

#[test]
fn a_plain_close_just_ends_the_stream() {
    let (proxy, stream) = create_proxy_and_stream::<StoreMarker>().unwrap();
    assert!(run(join(proxy.take_event_stream().next(), async { drop(stream) })).0.is_none());
}

#[test]
fn a_flood_of_events_fails_only_a_client_that_listens() {
    for (is_listening, expected) in [(false, Ok((1, 2))), (true, Err(Error::TooManyEvents))] {
        let (proxy, mut stream) = create_proxy_and_stream::<StoreMarker>().unwrap();
        let _events = is_listening.then(|| proxy.take_event_stream());
        let server = async {
            let Some(Ok(StoreRequest::Count { responder })) = stream.next().await else {
                panic!("no Count")
            };
            for _ in 0..20 {
                responder.control_handle().send_on_full(&[0; 60_000]).unwrap();
                yield_now().await;
            }
            responder.send(1, 2).unwrap();
        };
        assert_eq!(run(join(proxy.count(), server)).0, expected);
    }
}

#[test]
fn the_epitaph_ok_is_told_from_none() {
    let (proxy, stream) = create_proxy_and_stream::<StoreMarker>().unwrap();
    stream.control_handle().shutdown_with_epitaph(Status::OK);
    assert_eq!(run(proxy.on_closed()), Status::OK);
    let (proxy, _) = create_proxy_and_stream::<StoreMarker>().unwrap();
    assert_eq!(run(proxy.on_closed()), Status::PEER_CLOSED);
}
