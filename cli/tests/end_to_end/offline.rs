//! Checking, unpacking and comparing disks, among them ones that a device has written.

use std::fs;

use cerise_block::FileDisk;
use cerise_gpt::{PartitionTable, Role};
use cerise_merkle::root_of;
use serde_json::json;

use crate::releases::{FIRST, NOTES, SECOND, SECOND_NOTE, SHARED_NOTE};
use crate::rig::{Rig, assert_mentions};

#[test]
fn an_updated_disk_is_sound_and_gives_up_both_releases() {
    let mut rig = Rig::booted(&FIRST);
    rig.publish(&SECOND);
    rig.install().succeeds();
    assert_mentions(&rig.cerise(&["image", "fsck"]).arg(rig.disk()).fails(), "is in use");
    rig.cut_power();
    assert_eq!(rig.cerise(&["image", "fsck"]).arg(rig.disk()).json()["problems"], json!([]));

    let difference =
        rig.cerise(&["image", "diff"]).arg(FIRST.join("disk.img")).arg(rig.disk()).json();
    assert_eq!(difference["active_slots"], json!(["a", "b"]));
    assert_eq!(difference["partitions"]["zircon_b"], "changed");
    assert!(difference["partitions"].get("zircon_a").is_none(), "the old slot is left alone");
    assert_eq!(difference["packages"][NOTES], "changed");
    assert_eq!(difference["packages"]["paver-probe"], "removed");
    assert_eq!(difference["blobs_added"][root_of(SECOND_NOTE).to_string()], SECOND_NOTE.len());

    let extract = || rig.cerise(&["image", "extract", "--package", NOTES]).arg(rig.disk());
    extract().path("--out", &rig.path("new")).succeeds();
    assert_eq!(fs::read(rig.path("new/new/a b")).unwrap(), SECOND_NOTE);
    extract().arg("--slot=a").path("--out", &rig.path("old")).succeeds();
    assert!(rig.path("old/meta/package").is_file() && !rig.path("old/new").exists());
}

#[test]
fn extracting_overwrites_nothing_and_names_what_there_is() {
    let rig = Rig::new(&FIRST);
    let extract = |what: &[&str], out| {
        rig.cerise(&[&["image", "extract"], what].concat())
            .arg(rig.disk())
            .path("--out", &rig.path(out))
    };
    extract(&["--package", NOTES, "--path", "shared"], "note").succeeds();
    assert_mentions(&extract(&["--partition", "zircon_a"], "note").fails(), "exists already");
    assert!(fs::read(rig.path("note")).unwrap() == *SHARED_NOTE);

    extract(&["--partition", "zircon_a"], "zbi").succeeds();
    assert_eq!(rig.cerise(&["image", "inspect"]).arg(rig.path("zbi")).json()["format"], "zbi");
    assert_mentions(&extract(&["--partition", "boot"], "none").fails(), "zircon_a");
    assert_mentions(&extract(&["--package", "note"], "none").fails(), NOTES);
    assert_mentions(&extract(&["--package", NOTES, "--slot", "b"], "none").fails(), "no system");
    assert!(!rig.path("none").exists());
}

#[test]
fn fsck_names_a_file_that_a_bootable_slot_lacks() {
    let rig = Rig::new(&FIRST);
    let file = fs::File::options().read(true).write(true).open(rig.disk()).unwrap();
    let mut disk = FileDisk::new(file).unwrap();
    let partition = PartitionTable::read(&mut disk).unwrap().open(disk, Role::Fvm).unwrap();
    let mut store = cerise_blob_store::open_partition(partition).unwrap();
    store.delete(root_of(&SHARED_NOTE));
    store.commit().unwrap();

    let (report, _) = rig.cerise(&["image", "fsck"]).arg(rig.disk()).exits_with(1);
    assert_mentions(
        &String::from_utf8(report).unwrap(),
        "slot a lacks shared of the package notes",
    );
}
