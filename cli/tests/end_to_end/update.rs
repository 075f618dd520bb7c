//! Updates that succeed, and one that has to be taken back.

use std::collections::BTreeSet;
use std::fs;
use std::thread;

use cerise_merkle::root_of;

use crate::altered::{self, replacing};
use crate::releases::{
    CRASHING, FIRST, LARGE, LARGE_BLOB_BYTES, NOTES, SECOND, SECOND_NOTE, SHARED_NOTE, scratch,
};
use crate::rig::{Rig, assert_mentions};

#[test]
fn an_update_goes_to_b_and_the_next_goes_back_to_a() {
    let rig = Rig::booted(&FIRST);
    let before = rig.assert_running("1.0", "a");
    assert_mentions(&rig.cerise(&["package", "cat", NOTES, "new/a b"]).fails(), "new/a b");

    rig.publish(&SECOND);
    assert_eq!(rig.install().json()["outcome"], "committed");
    let after = rig.assert_running("2.0", "b");
    assert!(after["store_used_bytes"].as_u64() > before["store_used_bytes"].as_u64());
    assert!(after.get("last_rollback").is_none());
    assert_eq!(rig.cerise(&["package", "cat", NOTES, "new/a b"]).succeeds(), SECOND_NOTE);
    assert!(rig.cerise(&["package", "cat", NOTES, "shared"]).succeeds() == *SHARED_NOTE);

    let requests = rig.take_requests();
    let was_fetched =
        |content| requests.iter().any(|path| path.ends_with(&root_of(content).to_string()));
    assert!(was_fetched(SECOND_NOTE) && !was_fetched(&SHARED_NOTE), "{requests:#?}");

    assert_eq!(rig.install().json()["outcome"], "already_running");
    rig.assert_running("2.0", "b");

    rig.publish(&FIRST);
    rig.install().succeeds();
    rig.assert_running("1.0", "a");
    let history = rig.cerise(&["update", "history"]).json();
    assert_eq!(history[0]["source_version"], "2.0");
    assert_eq!(history[0]["state"], "complete");
}

#[test]
fn a_published_release_is_patched_into_the_next_and_a_damaged_patch_costs_only_bytes() {
    let rig = Rig::booted(&FIRST);
    rig.publish(&FIRST);
    let reworded = |words: &[u8]| replacing("bin/pkg-resolver", b"the store is full", words);
    let (second, third) = (reworded(b"the store is FULL"), reworded(b"THE STORE is full"));
    rig.publish(&altered::build("reworded", &[("bin/pkg-resolver", &second)], |_| {}));
    rig.install().succeeds();
    rig.assert_running("reworded", "b");
    let size = |path: &String| rig.path(&format!("repo{path}")).metadata().map_or(0, |it| it.len());
    let requests: BTreeSet<_> = rig.take_requests().into_iter().collect();
    // The program, the boot image and the recovery image have all changed.
    assert!(requests.iter().map(size).sum::<u64>() < 64 << 10, "{requests:#?}");

    rig.publish(&altered::build("reworded-again", &[("bin/pkg-resolver", &third)], |_| {}));
    for file in rig.path("repo/blobs/patches/1").read_dir().unwrap().map(Result::unwrap) {
        if file.file_name().to_str().unwrap().contains('-') {
            let mut patch = fs::read(file.path()).unwrap();
            *patch.last_mut().unwrap() ^= 1;
            fs::write(file.path(), patch).unwrap();
        }
    }
    rig.install().succeeds();
    rig.assert_running("reworded-again", "a");
    assert!(rig.take_requests().contains(&format!("/blobs/1/{}", root_of(&third))));
}

#[test]
fn a_staged_release_survives_a_power_cut() {
    let mut rig = Rig::booted(&FIRST);
    rig.publish(&SECOND);
    assert_eq!(rig.install().arg("--no-reboot").json()["outcome"], "staged");
    rig.assert_running("1.0", "a");
    rig.cut_power();
    rig.boot();
    rig.assert_running("2.0", "b");
    assert_eq!(rig.cerise(&["reboot"]).json()["slot"], "b");
}

#[test]
fn a_release_that_crashes_at_start_rolls_back() {
    let rig = Rig::booted(&FIRST);
    rig.publish(&CRASHING);
    assert_mentions(&rig.install().fails(), "3.0-crashes did not commit");
    let status = rig.assert_running("1.0", "a");
    assert_eq!(status["last_rollback"]["version"], "3.0-crashes");
    assert_mentions(status["last_rollback"]["cause"].as_str().unwrap(), "/core/crasher exited");
    assert_mentions(&rig.console_text().to_lowercase(), "booting slot b, try 7 of 7");

    rig.publish(&SECOND);
    rig.install().succeeds();
    assert!(rig.assert_running("2.0", "b").get("last_rollback").is_none());
}

#[test]
fn a_blob_twice_the_size_of_memory_installs_and_reads_back() {
    let rig = Rig::booted(&FIRST);
    rig.publish(&LARGE);
    thread::scope(|scope| {
        let install = rig.install();
        let installing = scope.spawn(|| install.json());
        // Other commands get their turn on the link meanwhile.
        assert!(rig.cerise(&["status"]).json()["version"].is_string());
        let downloaded = installing.join().unwrap()["downloaded_bytes"].as_u64().unwrap();
        assert!(downloaded >= LARGE_BLOB_BYTES as u64, "only {downloaded} bytes were streamed");
    });
    rig.assert_running("4.0-large", "b");
    let read_back = rig.cerise(&["package", "cat", "large", "blob"]).succeeds();
    assert!(read_back == fs::read(scratch().join("large/blob")).unwrap());
}

#[test]
fn an_empty_repository_changes_nothing() {
    let rig = Rig::booted(&FIRST);
    assert_mentions(&rig.install().fails(), "the update failed");
    assert!(!rig.take_requests().is_empty());
    rig.assert_running("1.0", "a");
}

#[test]
fn a_package_is_fetched_on_demand_once_there_is_a_repository() {
    let rig = Rig::booted(&FIRST);
    rig.publish(&SECOND);
    let list = || rig.cerise(&["package", "list", "fuchsia-pkg://fuchsia.com/echo-server"]);
    assert_mentions(&list().fails(), "cerise repo add");
    rig.cerise(&["repo", "add", &rig.repository_url()]).succeeds();
    assert_mentions(&String::from_utf8(list().succeeds()).unwrap(), "bin/echo-server");
    rig.assert_running("1.0", "a");
}
