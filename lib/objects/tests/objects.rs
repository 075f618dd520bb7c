use std::collections::VecDeque;

use cerise_abi::{PacketKind, RawHandle, Rights, Signals, SocketKind, Status, limits};
use cerise_objects::{Account, Channel, HandleTable, Object, Port, Socket};
use proptest::prelude::*;

const NONE: Signals = Signals::empty();

fn process() -> HandleTable {
    HandleTable::new(limits::PROCESS_HANDLES, Account::new(limits::PROCESS_KERNEL_BYTES))
}

#[test]
fn messages_outlive_their_writer_and_keep_their_order() {
    let mut table = process();
    let [writer, reader] = table.create_channel().unwrap();
    table.write_channel(writer, Ok(vec![1]), &[]).unwrap();
    table.write_channel(writer, Ok(vec![2]), &[]).unwrap();
    table.close(writer).unwrap();
    assert_eq!(table.read_channel(reader).unwrap().0, [1]);
    assert_eq!(table.read_channel(reader).unwrap().0, [2]);
    assert_eq!(table.read_channel(reader).err(), Some(Status::PEER_CLOSED));
}

#[test]
fn attached_handles_leave_also_on_failure() {
    let mut table = process();
    let [writer, _] = table.create_channel().unwrap();
    let [first, second] = [(); 2].map(|()| table.create_event().unwrap());
    let result = table.write_channel(writer, Ok(vec![]), &[first, first, second]);
    assert_eq!(result, Err(Status::BAD_HANDLE));
    assert_eq!(table.count(), 2);
}

#[test]
fn rights_only_shrink() {
    let mut table = process();
    let [writer, _] = table.create_channel().unwrap();
    let event = table.create_event().unwrap();
    let weak = table.duplicate(event, Rights::DUPLICATE | Rights::WAIT).unwrap();
    assert_eq!(table.signal(weak, NONE, Signals::SIGNALED), Err(Status::ACCESS_DENIED));
    assert_eq!(table.duplicate(weak, Rights::SIGNAL), Err(Status::INVALID_ARGS));
    assert_eq!(table.write_channel(writer, Ok(vec![]), &[weak]), Err(Status::ACCESS_DENIED));
    assert_eq!(table.duplicate(writer, Rights::SAME_RIGHTS), Err(Status::ACCESS_DENIED));
    assert_eq!(table.signal(writer, NONE, Signals::READABLE), Err(Status::INVALID_ARGS));
    assert_eq!(table.read_channel(event).err(), Some(Status::WRONG_TYPE));
}

#[test]
fn a_channel_cannot_come_to_lie_inside_itself() {
    let mut table = process();
    let [to_first, first] = table.create_channel().unwrap();
    let [to_second, second] = table.create_channel().unwrap();
    table.write_channel(to_first, Ok(vec![]), &[second]).unwrap();
    assert_eq!(table.write_channel(to_second, Ok(vec![]), &[first]), Err(Status::NOT_SUPPORTED));
}

#[test]
fn deep_nesting_closes_without_recursion() {
    let mut table = HandleTable::new(8, Account::new(usize::MAX));
    let mut inner = table.create_event().unwrap();
    for _ in 0..50_000 {
        let [writer, outer] = table.create_channel().unwrap();
        table.write_channel(writer, Ok(vec![]), &[inner]).unwrap();
        table.close(writer).unwrap();
        inner = outer;
    }
    table.close(inner).unwrap();
    assert_eq!(table.account().used_bytes(), 0);
}

#[test]
fn a_backlog_is_capped_and_charged_to_the_channels_maker() {
    let (mut client, mut server) = (process(), process());
    let [_client_end, server_end] = client.create_channel().unwrap();
    let server_end = server.insert(client.remove(server_end).unwrap()).unwrap();
    let mut writes = (0..100).map(|_| server.write_channel(server_end, Ok(vec![0; 65_536]), &[]));
    assert_eq!(writes.find_map(Result::err), Some(Status::NO_RESOURCES));
    assert_eq!(server.account().used_bytes(), 0);
    assert!(client.account().used_bytes() > limits::CHANNEL_BACKLOG_BYTES / 2);
}

#[test]
fn a_process_pays_for_the_channels_that_it_is_started_with() {
    let (mut starter, mut child) = (process(), process());
    let [ours, start_message] = starter.create_channel().unwrap();
    let [kept, given] = starter.create_channel().unwrap();
    starter.write_channel(ours, Ok(vec![]), &[given]).unwrap();
    let start_message = child.insert(starter.remove(start_message).unwrap()).unwrap();
    let channel = child.object::<Channel>(start_message, Rights::READ).unwrap();
    channel.bequeath_contents(child.account());
    let given = child.read_channel(start_message).unwrap().1[0].handle;

    let before = starter.account().used_bytes();
    child.write_channel(given, Ok(vec![0; 60_000]), &[]).unwrap();
    starter.write_channel(kept, Ok(vec![0; 60_000]), &[]).unwrap();
    assert_eq!(starter.account().used_bytes(), before);
    assert!(child.account().used_bytes() > 120_000);
}

#[test]
fn a_wait_fires_once_unless_it_is_cancelled() {
    let mut table = process();
    let port = table.create_port().unwrap();
    let [near, far] = table.create_event_pair().unwrap();
    for key in [1, 2] {
        table.wait_async(near, port, key, Signals::PEER_CLOSED).unwrap();
    }
    table.wait_async(far, port, 3, Signals::SIGNALED).unwrap();
    table.cancel_wait(port, near, 1).unwrap();
    table.close(far).unwrap();
    let port = table.object::<Port>(port, Rights::READ).unwrap();
    let packets: Vec<_> = std::iter::from_fn(|| port.take_packet()).collect();
    let packets: Vec<_> = packets.iter().map(|packet| (packet.key, packet.kind)).collect();
    assert_eq!(packets, [(3, PacketKind::CANCELED), (2, PacketKind::SIGNAL)]);
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(256))]

    #[test]
    fn whatever_a_process_does_it_gives_everything_back(
        calls in prop::collection::vec((0..10u8, any::<[u8; 3]>()), 0..200),
    ) {
        let mut table = process();
        let account = table.account().clone();
        let mut known = vec![RawHandle::INVALID];
        for (call, picks) in calls {
            let [a, b, c] = picks.map(|pick| known[usize::from(pick) % known.len()]);
            let none = |()| Vec::new();
            let made = match call {
                0 | 1 => table.create_channel().map(Vec::from),
                2 => table.create_port().map(|port| vec![port]),
                3 => table.create_event_pair().map(Vec::from),
                4 => table.write_channel(a, Ok(picks.into()), &[b]).map(none),
                5 => table.write_channel(a, Ok(picks.into()), &[b, c]).map(none),
                6 => table.read_channel(a).map(|(_, got)| got.iter().map(|i| i.handle).collect()),
                7 => table.wait_async(a, b, 0, Signals::all()).map(none),
                8 => table.duplicate(a, Rights::SAME_RIGHTS).map(|copy| vec![copy]),
                _ => table.close(a).map(none),
            };
            known.extend(made.unwrap_or_default());
        }
        drop(table);
        prop_assert_eq!(account.used_bytes(), 0);
    }
}

#[test]
fn a_parent_account_counts_what_outlives_its_child() {
    let job = Account::new(usize::MAX);
    let process = job.new_child(10);
    assert!(process.charge(11).is_err());
    let charge = process.charge(10).unwrap();
    drop(process);
    assert_eq!(job.used_bytes(), 10);
    drop(charge);
    assert_eq!(job.used_bytes(), 0);
}

#[test]
fn a_socket_gives_back_what_it_took_and_says_when_it_has_room() {
    for (seed, kind) in (0..).zip([SocketKind::Stream, SocketKind::Datagram]) {
        let (mut table, mut random) = (process(), fastrand::Rng::with_seed(seed));
        let ends = table.create_socket(kind).unwrap();
        let [writer, reader] = ends.map(|end| table.object::<Socket>(end, Rights::READ).unwrap());
        let (mut unread, mut refusals) = (VecDeque::<Vec<u8>>::new(), 0);
        for step in 0..600 {
            let length = random.usize(1..=[8, limits::MESSAGE_BYTES][step % 2]);
            if random.u8(..10) < [7, 2][step / 100 % 2] {
                let bytes = vec![step as u8; length];
                match writer.write(bytes.clone()) {
                    Ok(()) => unread.push_back(bytes),
                    Err(status) => {
                        assert_eq!(status, Status::SHOULD_WAIT);
                        assert!(!writer.header().signals().contains(Signals::WRITABLE));
                        refusals += 1;
                    }
                }
            } else if let Some(first) = unread.pop_front() {
                let mut expected = first;
                if kind == SocketKind::Stream {
                    while let Some(next) = unread.pop_front_if(|_| expected.len() < length) {
                        expected.extend(next);
                    }
                    if let Some(rest @ [_, ..]) = expected.get(length..) {
                        unread.push_front(rest.into());
                    }
                }
                expected.truncate(length);
                assert!(reader.read(length) == Ok(expected), "step {step} of {kind:?}");
            } else {
                assert_eq!(reader.read(length), Err(Status::SHOULD_WAIT));
                assert!(writer.header().signals().contains(Signals::WRITABLE));
            }
            assert_eq!(reader.header().signals().contains(Signals::READABLE), !unread.is_empty());
        }
        assert!(refusals > 0);
        table.close(ends[1]).unwrap();
        assert_eq!(writer.write(vec![1]), Err(Status::PEER_CLOSED));
        assert!(table.account().used_bytes() < 1000);
    }
}
