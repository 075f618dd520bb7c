//! Components that write too much, or nonsense.

use cerise_archivist::BUFFER_BYTES;
use cerise_fidl_logger::LogSinkMarker;
use cerise_log_data::{LogEntry, LogReader, StreamMode};
use cerise_zx::{Instant, Signals, Socket, SocketKind, Status};

use crate::rig::{info, summaries, with_rig};

fn accounted_for(entries: &[LogEntry], moniker: &str) -> u64 {
    let own = entries.iter().filter(|entry| entry.origin.moniker == moniker);
    own.map(|entry| 1 + entry.dropped + entry.origin.rolled_out).sum()
}

#[test]
fn a_flood_costs_its_neighbour_nothing_and_every_record_is_shown_or_counted() {
    with_rig(async |rig| {
        let (quiet, loud, accessor) = (rig.writer("quiet"), rig.writer("loud"), rig.accessor());
        quiet.write(info("before"));
        let slow = LogReader::open(&accessor, StreamMode::SnapshotThenSubscribe, None).await;
        let slow = slow.unwrap();
        let mut followed = Vec::new();
        for round in 0..10 {
            // More than a socket holds.
            (0..100).for_each(|_| loud.write(info("x".repeat(4000))));
            LogReader::open(&accessor, StreamMode::Subscribe, None).await.unwrap();
            if round == 0 {
                followed.extend(slow.next_batch().await.unwrap().unwrap());
            }
        }
        loud.write(info("last"));
        quiet.write(info("after"));

        let entries = rig.dump().await;
        let stored_bytes: usize = entries.iter().map(|entry| entry.message.len()).sum();
        assert!((BUFFER_BYTES / 2..BUFFER_BYTES).contains(&stored_bytes));
        assert!(entries.iter().any(|entry| entry.dropped > 0));
        assert_eq!(entries[0].message, "before");
        assert!(entries[1].origin.rolled_out > 0);
        while followed.last().unwrap().origin.cursor != entries.last().unwrap().origin.cursor {
            followed.extend(slow.next_batch().await.unwrap().unwrap());
        }
        for read in [entries, followed] {
            assert_eq!(accounted_for(&read, "quiet"), 2);
            assert_eq!(accounted_for(&read, "loud"), 1001);
        }
    });
}

#[test]
fn among_modest_components_the_oldest_records_go() {
    with_rig(async |rig| {
        for index in 0..20 {
            let writer = rig.writer(&format!("c{index}"));
            (0..4).for_each(|_| writer.write(info("x".repeat(25_000))));
            LogReader::open(&rig.accessor(), StreamMode::Subscribe, None).await.unwrap();
        }
        let entries = rig.dump().await;
        let counts = ["c0", "c8", "c9", "c19"].map(|moniker| accounted_for(&entries, moniker));
        assert_eq!((counts, entries[0].origin.rolled_out), ([0, 0, 4, 4], 3));
    });
}

#[test]
fn an_invalid_record_closes_its_socket_and_no_other() {
    with_rig(async |rig| {
        let (sink, sound) = (rig.connect_as::<LogSinkMarker>("a"), rig.writer("a"));
        let too_long = [info("hi").finish(0), vec![0; 40_000]].concat();
        let sockets = [vec![0xff; 24], too_long].map(|bytes| {
            let (ours, theirs) = Socket::create(SocketKind::Datagram).unwrap();
            sink.connect_structured(theirs).unwrap();
            [bytes, info("unread").finish(0)].iter().for_each(|it| ours.write(it).unwrap());
            ours
        });
        for socket in sockets {
            socket.on_signals(Signals::PEER_CLOSED).await.unwrap();
        }
        sound.write(info("still here"));
        let expected = [
            "a: closed a log socket: it is not a log record",
            "a: closed a log socket: a size does not fit what it describes",
            "a: still here",
        ];
        assert_eq!(summaries(&rig.dump().await), expected);
    });
}

#[test]
fn a_component_has_a_limit_of_connections_and_of_sockets() {
    with_rig(async |rig| {
        let sinks = Vec::from_iter((0..65).map(|_| rig.connect_as::<LogSinkMarker>("a")));
        assert_eq!(sinks[64].on_closed().await, Status::NO_RESOURCES);
        let sockets = [(); 65].map(|()| {
            let (ours, theirs) = Socket::create(SocketKind::Datagram).unwrap();
            sinks[0].connect_structured(theirs).unwrap();
            ours
        });
        sockets[64].on_signals(Signals::PEER_CLOSED).await.unwrap();
        assert!(sockets[63].wait(Signals::PEER_CLOSED, Instant::from_nanos(0)).is_err());
        rig.writer("b").write(info("hi"));
        assert_eq!(summaries(&rig.dump().await).last().unwrap(), "b: hi");
    });
}
