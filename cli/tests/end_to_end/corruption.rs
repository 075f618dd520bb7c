//! One flipped bit, or one wrong key, at each link of the chain of trust.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::Path;

use cerise_abr::Slot;
use cerise_block::FileDisk;
use cerise_fvm::{Fvm, Guid};
use cerise_gpt::{PartitionTable, Role};
use cerise_merkle::root_of;

use crate::releases::{FIRST, FOREIGN, NOTES, SECOND, SECOND_NOTE, SHARED_NOTE, foreign_keys};
use crate::rig::{Rig, assert_mentions};

/// Past the headers, in what the image's hash or signature covers.
const IN_ZBI: u64 = 100_000;
const IN_SIGNATURE: u64 = 256 + 100;

#[test]
fn a_flipped_bit_in_a_new_zbi_brings_the_old_slot_back() {
    a_damaged_update_is_skipped(Role::Zbi(Slot::B), IN_ZBI, "the ZBI does not match the digest");
}

#[test]
fn a_flipped_bit_in_a_new_vbmeta_brings_the_old_slot_back() {
    a_damaged_update_is_skipped(Role::Vbmeta(Slot::B), IN_SIGNATURE, "signature is wrong");
}

fn a_damaged_update_is_skipped(image: Role, offset: u64, complaint: &str) {
    let mut rig = Rig::booted(&FIRST);
    rig.publish(&SECOND);
    rig.install().arg("--no-reboot").succeeds();
    rig.cut_power();
    flip_bit(&rig.disk(), partition_offset(&rig, image) + offset);
    rig.boot();
    assert_mentions(&rig.console_text(), complaint);
    assert_eq!(rig.assert_running("1.0", "a")["last_rollback"]["version"], "2.0");
}

#[test]
fn a_device_with_no_sound_slot_boots_recovery_and_without_that_halts() {
    let mut rig = Rig::new(&FIRST);
    flip_bit(&rig.disk(), partition_offset(&rig, Role::Zbi(Slot::A)) + IN_ZBI);
    rig.boot();
    assert_eq!(rig.cerise(&["status"]).json()["slot"], "r");

    rig.cut_power();
    flip_bit(&rig.disk(), partition_offset(&rig, Role::Zbi(Slot::R)) + IN_ZBI);
    assert_mentions(
        &rig.cerise(&["emu", "start"]).arg(rig.disk()).fails(),
        "no slot can be booted",
    );
    assert_eq!(rig.cerise(&["emu", "list"]).json(), serde_json::json!([]));
}

#[test]
fn a_flipped_bit_in_a_served_blob_stops_the_update() {
    let rig = Rig::booted(&FIRST);
    rig.publish(&SECOND);
    let hash = root_of(SECOND_NOTE).to_string();
    let served = rig.path("repo/blobs/1").join(&hash);
    let last_byte = fs::metadata(&served).unwrap().len() - 1;
    flip_bit(&served, last_byte);
    assert_mentions(&rig.install().fails(), &hash[..8]);
    assert_eq!(rig.cerise(&["reboot"]).json()["slot"], "a");

    flip_bit(&served, last_byte);
    rig.install().succeeds();
    assert_eq!(rig.cerise(&["package", "cat", NOTES, "new/a b"]).succeeds(), SECOND_NOTE);
}

#[test]
fn a_flipped_bit_in_a_stored_blob_is_never_served() {
    const DAMAGED_BYTE: u64 = 90_000;
    let mut rig = Rig::new(&FIRST);
    rot_stored_blob(&rig, &SHARED_NOTE, DAMAGED_BYTE);

    let (report, _) = rig.cerise(&["image", "fsck"]).arg(rig.disk()).exits_with(1);
    assert_mentions(&String::from_utf8(report).unwrap(), &root_of(&SHARED_NOTE).to_string());

    rig.boot();
    let (read, errors) = rig.cerise(&["package", "cat", NOTES, "shared"]).exits_with(1);
    assert!(SHARED_NOTE[..DAMAGED_BYTE as usize].starts_with(&read));
    assert_mentions(&errors, "is damaged");
    rig.assert_running("1.0", "a");
}

#[test]
fn metadata_under_the_wrong_key_is_refused() {
    let rig = Rig::booted(&FIRST);
    rig.publish_with(&FOREIGN, &foreign_keys());
    assert_mentions(&rig.install().fails(), "sign");
    let requests = rig.take_requests();
    assert!(
        !requests.is_empty() && !requests.iter().any(|path| path.contains("blobs")),
        "{requests:#?}"
    );
    rig.assert_running("1.0", "a");
}

pub fn rot_stored_blob(rig: &Rig, content: &[u8], offset: u64) {
    let partition = || {
        let mut disk = open_disk(rig);
        PartitionTable::read(&mut disk).unwrap().open(disk, Role::Fvm).unwrap()
    };
    let store = cerise_blob_store::open_partition(partition()).unwrap();
    let in_volume = store.volume_offset(root_of(content), offset).unwrap();
    let volume = Fvm::open(partition()).unwrap().find(Guid::BLOBS).unwrap();
    flip_bit(
        &rig.disk(),
        partition_offset(rig, Role::Fvm) + volume.device_offset(in_volume).unwrap(),
    );
}

fn open_disk(rig: &Rig) -> FileDisk {
    FileDisk::new(File::open(rig.disk()).unwrap()).unwrap()
}

pub fn partition_offset(rig: &Rig, role: Role) -> u64 {
    PartitionTable::read(&mut open_disk(rig)).unwrap().find(role).unwrap().offset
}

fn flip_bit(path: &Path, offset: u64) {
    let file = File::options().read(true).write(true).open(path).unwrap();
    let mut byte = [0];
    file.read_exact_at(&mut byte, offset).unwrap();
    file.write_all_at(&[byte[0] ^ 1], offset).unwrap();
}
