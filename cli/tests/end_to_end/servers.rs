//! Updates from a server that misbehaves.

use std::collections::{BTreeSet, VecDeque};

use cerise_gpt::Role;
use cerise_merkle::root_of;

use crate::releases::{BULK, BULKY, IMPATIENT};
use crate::rig::{Cerise, Rig, assert_mentions};
use crate::unreliable_server::Habit::{self, *};
use crate::unreliable_server::Line::{self, *};
use crate::unreliable_server::UnreliableServer;

/// An attempt that fails at its first blob is cheap: it has not yet hashed the boot images.
/// That blob is a compressed `meta.far` of a few hundred bytes.
const ANY_BLOB: &str = "/blobs/";
const PIECE: usize = 30_000;

fn set_up() -> (Rig, UnreliableServer) {
    let rig = Rig::booted(&IMPATIENT);
    rig.publish(&BULKY);
    let server = UnreliableServer::start(&rig.path("repo"));
    (rig, server)
}

fn install(rig: &Rig, server: &UnreliableServer) -> Cerise {
    rig.cerise(&["update", "install", "--repo", &server.url()])
}

fn bulk() -> String {
    root_of(&BULK).to_string()
}

/// Downloads of the paths that contain `text` meet these habits in turn, and then the last for good.
fn misbehave(server: &UnreliableServer, text: &str, habits: &[(Habit, Line)]) {
    let (text, last) = (text.to_owned(), *habits.last().unwrap());
    let mut habits = VecDeque::from(habits.to_vec());
    server.behave(move |request| match request.is_get && request.path.contains(&text) {
        true => habits.pop_front().unwrap_or(last),
        false => (Honest, Holds),
    });
}

#[test]
fn one_attempt_gets_through_every_passing_fault() {
    let (rig, server) = set_up();
    let gaining = [Honest, Chunked, Unsized, IgnoresRange, EarlierRange, CapsRange(PIECE)];
    let useless = [
        Status(408),
        Status(500),
        Status(502),
        Status(503),
        Status(504),
        Throttles,
        HangsUp,
        Silent,
        LaterRange,
    ];
    let mut for_bulk: Vec<_> = (gaining.into_iter().cycle().zip(useless))
        .flat_map(|(gaining, useless)| [(gaining, Drops(PIECE)), (useless, Holds)])
        .collect();
    for_bulk.push((Honest, Stalls(PIECE)));
    for_bulk.extend([(Honest, Drops(PIECE)); 50]);
    let requests = for_bulk.len() + 1;

    let mut for_bulk = for_bulk.into_iter();
    let mut for_others =
        [301, 302, 303, 307, 308].map(Redirects).into_iter().chain([Chunked, Unsized]).cycle();
    let (bulk_path, mut seen) = (bulk(), BTreeSet::new());
    server.behave(move |request| match request.is_get {
        false => (Status(405), Holds),
        true if request.path.contains(&bulk_path) => {
            for_bulk.next().unwrap_or((Redirects(307), Holds))
        }
        true if seen.insert(request.path.clone()) => (Status(503), Holds),
        true => (for_others.next().unwrap(), Holds),
    });
    install(&rig, &server).succeeds();
    rig.assert_running("5.0-bulky", "b");
    assert!(rig.cerise(&["package", "cat", "bulk", "blob"]).succeeds() == *BULK);

    let starts: Vec<_> = server.downloads(&bulk()).iter().map(|request| request.from).collect();
    assert!(starts.len() >= requests && starts.is_sorted(), "{starts:?}");
    assert!(*starts.last().unwrap() > 55 * PIECE, "{starts:?}");
}

#[test]
fn each_lasting_fault_is_named_and_finished_blobs_outlast_a_power_cut() {
    let (mut rig, server) = set_up();
    let (timestamp, bulk) = ("timestamp.json", &*bulk());
    let cases: [(&str, &[_], &str); 14] = [
        (timestamp, &[(RedirectsToItself, Holds)], "too many redirects"),
        (timestamp, &[(Status(503), Holds)], "status 503"),
        (timestamp, &[(Silent, Holds)], "took too long"),
        (timestamp, &[(NotHttp, Holds)], "not HTTP"),
        (timestamp, &[(EndlessHead, Holds)], "headers are too large"),
        (timestamp, &[(Endless(100), Holds)], "larger than its limit"),
        ("targets.json", &[(Oversized, Holds)], "length and hash"),
        (ANY_BLOB, &[(Endless(100), Holds)], "corrupt"),
        (ANY_BLOB, &[(Honest, Drops(100)), (MislabelsRange, Holds)], "corrupt"),
        (ANY_BLOB, &[(Honest, Drops(100)), (LaterRange, Holds)], "wrong part"),
        (ANY_BLOB, &[(Honest, Drops(100)), (Status(416), Holds)], "status 416"),
        (ANY_BLOB, &[(Unsized, Drops(100)), (Unsized, Drops(0))], "cut short"),
        (ANY_BLOB, &[(Chunked, Drops(100)), (Chunked, Drops(0))], "cut short"),
        (bulk, &[(Status(404), Holds)], "status 404"),
    ];
    for (text, habits, cause) in cases {
        misbehave(&server, text, habits);
        assert_mentions(&install(&rig, &server).fails(), cause);
    }
    // Asking what is stored makes it durable, as a second of waiting would.
    rig.assert_running("1.1-impatient", "a");

    rig.cut_power();
    let partition = rig.partition(Role::Fvm);
    let stored: Vec<_> = cerise_blob_store::open_partition(partition).unwrap().blobs().collect();
    let unneeded = rig.cerise(&["image", "fsck"]).arg(rig.disk()).json()["unneeded_blobs"].clone();
    assert!(unneeded.as_u64().unwrap() >= 3, "only {unneeded} blobs of the update were kept");
    rig.boot();
    misbehave(&server, bulk, &[(Honest, Holds)]);
    install(&rig, &server).arg("--no-reboot").succeeds();
    for (blob, _) in stored {
        assert!(server.downloads(&blob.to_string()).is_empty(), "{blob} was fetched again");
    }
}

#[test]
fn fifty_interrupted_attempts_leak_no_space() {
    let (rig, server) = set_up();
    let used_bytes =
        || rig.assert_running("1.1-impatient", "a")["store_used_bytes"].as_u64().unwrap();
    let interrupt = |blob: &str, bytes| {
        misbehave(&server, blob, &[(Honest, Drops(bytes)), (Status(404), Holds)]);
        assert_mentions(&install(&rig, &server).fails(), "404");
    };
    let at_first = used_bytes();
    // Past the headers and the seek table, by when the store has reserved the blob's space.
    (0..47).for_each(|attempt| interrupt(ANY_BLOB, 100 + 3 * attempt));
    assert_eq!(used_bytes(), at_first);

    interrupt(&bulk(), 1);
    let after_one = used_bytes();
    interrupt(&bulk(), PIECE);
    interrupt(&bulk(), BULK.len() - 1);
    // Small blobs may have finished meanwhile. One leaked attempt would hold the whole large one.
    assert!(used_bytes() < after_one + BULK.len() as u64);

    misbehave(&server, &bulk(), &[(Honest, Holds)]);
    install(&rig, &server).arg("--no-reboot").succeeds();
}
