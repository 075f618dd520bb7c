//! Handles keep to their declared types and rights, and none is leaked.

use cerise_fidl::{Error, WireError, create_endpoints, create_proxy, create_proxy_and_stream};
use cerise_zx::{Event, EventPair, Handle, ObjectType, Rights, Signals, Vmo};
use fidl_tests::*;

use crate::run;

/// Delivers a `Share` that carries `handles`, as a peer without our checks could send it.
fn receive_share(handles: Vec<Handle>) -> Result<Vmo, Error> {
    let (proxy, server) = create_proxy::<StoreMarker>().unwrap();
    proxy.share(Vmo::create(1).unwrap()).unwrap();
    let bytes = server.channel().read().unwrap().bytes;

    let (client, server) = create_endpoints::<StoreMarker>().unwrap();
    client.channel().write(&bytes, handles).unwrap();
    let StoreRequest::Share { memory, .. } = run(server.into_stream().next()).unwrap()? else {
        panic!("no Share")
    };
    Ok(memory)
}

fn memory(rights: Rights) -> Vmo {
    Vmo::create(1).unwrap().replace(rights).unwrap()
}

#[test]
fn both_sides_strip_rights_that_are_not_declared() {
    let declared = (Rights::READ | Rights::TRANSFER).bits();
    let (proxy, server) = create_proxy::<StoreMarker>().unwrap();
    proxy.share(memory(Rights::SAME_RIGHTS)).unwrap();
    assert_eq!(server.channel().read().unwrap().handles[0].rights.bits(), declared);
    let received = receive_share(vec![memory(Rights::SAME_RIGHTS).into()]).unwrap();
    assert_eq!(received.info().unwrap().rights, declared);
}

#[test]
fn both_sides_require_the_declared_rights() {
    let (proxy, _server) = create_proxy::<StoreMarker>().unwrap();
    assert_eq!(proxy.share(memory(Rights::TRANSFER)), Err(Error::Encode(WireError::HandleRights)));
    assert_eq!(
        receive_share(vec![memory(Rights::TRANSFER).into()]),
        Err(Error::Decode(WireError::HandleRights))
    );
}

#[test]
fn the_handles_of_a_refused_message_are_closed() {
    let sound = || vec![memory(Rights::SAME_RIGHTS).into()];
    for (mut handles, error) in
        [(vec![], WireError::HandleType), (sound(), WireError::TooManyHandles)]
    {
        let (kept, sent) = EventPair::create().unwrap();
        handles.push(sent.into());
        assert_eq!(receive_share(handles), Err(Error::Decode(error)));
        run(kept.on_signals(Signals::PEER_CLOSED)).unwrap();
    }
}

#[test]
fn nested_handles_arrive_in_their_places() {
    let events = [Event::create().unwrap(), Event::create().unwrap()];
    let (vmo, any) = (Vmo::create(1).unwrap(), Handle::from(Event::create().unwrap()));
    let koids = |handles: [&Handle; 4]| handles.map(|handle| handle.info().unwrap().koid);
    let sent = koids([&events[0], &events[1], &vmo, &any]);
    let extra = |more, any| Extra { more, any, kind: ObjectType::JOB, rights: Rights::WAIT };
    let bundle = Bundle {
        events: Some(events),
        choice: Some(Choice::Label("a".into())),
        rest: Some(Box::new(Bundle { choice: Some(Choice::Memory(vmo)), ..Bundle::default() })),
        extra: Some(extra(Some(Box::new(extra(None, Some(any)))), None)),
    };
    let (proxy, mut stream) = create_proxy_and_stream::<StoreMarker>().unwrap();
    proxy.keep(bundle).unwrap();

    let Some(Ok(StoreRequest::Keep { payload, .. })) = run(stream.next()) else {
        panic!("no Keep")
    };
    let Some(Choice::Memory(vmo)) = payload.rest.unwrap().choice else { panic!("no memory") };
    let (events, any) =
        (payload.events.unwrap(), payload.extra.unwrap().more.unwrap().any.unwrap());
    assert_eq!(koids([&events[0], &events[1], &vmo, &any]), sent);
}
