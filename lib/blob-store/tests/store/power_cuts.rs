//! Whatever a power cut does to unflushed writes, the store is as one commit or the next left it.

use cerise_blob_store::open_partition;
use cerise_block::MemoryDisk;
use cerise_test_support::CrashDisk;

use super::*;

#[test]
fn every_cut_of_a_series_of_updates_leaves_a_whole_commit() {
    let mut initial = MemoryDisk::new(512 << 10);
    small_store(&mut initial);
    let disk = CrashDisk::new(initial);
    let mut store = open_partition(disk.clone()).unwrap();
    // Each commit's blobs, and the number of flushes by which it had returned.
    let mut commits = vec![(0, BTreeSet::new())];
    let mut previous = None;
    for release in 0..8 {
        add(&mut store, &content(100, 5000)).unwrap();
        let id = add(&mut store, &content(release, 9000 + 3000 * release as usize)).unwrap();
        previous.replace(id).into_iter().for_each(|old| store.delete(old));
        store.commit().unwrap();
        commits.push((disk.flushes(), sound_blobs(&mut store, "live")));
    }
    let states = disk.for_each_crash(|state| {
        let rebooted = CrashDisk::new(state.disk);
        let mut store = open_partition(rebooted.clone()).expect(&state.label);
        let mut found = sound_blobs(&mut store, &state.label);
        let promised = commits.iter().rposition(|(flushes, _)| *flushes <= state.flushes).unwrap();
        let mut allowed = commits[promised..].iter().take(2);
        assert!(allowed.any(|(_, blobs)| *blobs == found), "{}", state.label);

        found.insert(add(&mut store, b"life goes on").expect(&state.label));
        store.commit().expect(&state.label);
        assert_eq!(sound_blobs(&mut open_partition(rebooted).unwrap(), &state.label), found);
    });
    assert!(states > 500, "only {states} states");
}

#[test]
fn a_second_cut_while_the_first_is_being_mended_loses_nothing() {
    let mut initial = MemoryDisk::new(512 << 10);
    small_store(&mut initial);
    let commit_one = |disk: MemoryDisk, content: &[u8]| {
        let disk = CrashDisk::new(disk);
        let mut store = open_partition(disk.clone()).unwrap();
        let before = sound_blobs(&mut store, "before");
        add(&mut store, content).unwrap();
        store.commit().unwrap();
        (disk, before)
    };
    commit_one(initial, b"").0.for_each_crash(|first| {
        let (disk, before) = commit_one(first.disk, b"");
        disk.for_each_crash(|second| {
            let label = format!("{}; {}", first.label, second.label);
            let found = sound_blobs(&mut open_partition(second.disk).expect(&label), &label);
            assert!(found.is_superset(&before), "{label}");
        });
    });
}
