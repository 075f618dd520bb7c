//! A device updates for ever in a fixed disk, and refuses cleanly what does not fit it.

use std::fs;

use cerise_merkle::root_of;

use crate::releases::FIRST;
use crate::rig::{Rig, assert_mentions};
use crate::stocked::release;

const MIB: u64 = 1 << 20;
const PROGRAMS: &str = "programs = ['remote-control']\n";

fn used_bytes(rig: &Rig, version: &str, slot: &str) -> u64 {
    rig.assert_running(version, slot)["store_used_bytes"].as_u64().unwrap()
}

fn numbers_in(message: &str) -> Vec<u64> {
    let (_, cause) = message.split_once("the update failed").unwrap();
    cause.split_whitespace().filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn twenty_updates_leave_the_store_level_and_the_disk_sound() {
    const PAYLOAD_BYTES: usize = 200_000;
    let mut rig = Rig::booted(&FIRST);
    let mut levels = Vec::new();
    for (number, slot) in (10..30).zip(["b", "a"].into_iter().cycle()) {
        let version = format!("level-{number}");
        let folder = release(&version, PROGRAMS, &[("payload", vec![number; PAYLOAD_BYTES])]);
        rig.publish(&folder);
        fs::remove_dir_all(folder).unwrap();
        let status = &rig.install().json()["status"];
        assert!(status["version"] == *version && status["slot"] == slot, "{status:#}");
        levels.push(status["store_used_bytes"].as_u64().unwrap());
    }
    // The first two still share the store with what came from the factory.
    assert!(levels[2..].iter().all(|&level| level == levels[2]), "{levels:?}");
    assert!(rig.cerise(&["package", "cat", "payload", "file"]).succeeds() == [29; PAYLOAD_BYTES]);
    assert_eq!(rig.cerise(&["update", "history"]).json().as_array().unwrap().len(), 16);
    rig.assert_sound();
}

#[test]
fn a_release_too_big_for_the_store_or_a_slot_leaves_nothing_behind() {
    const BLOB_BYTES: u64 = 32 * MIB;
    let images = Rig::new(&FIRST);
    let extract = images.cerise(&["image", "extract", "--partition=zircon_a"]).arg(images.disk());
    extract.path("--out", &images.path("zbi")).succeeds();
    let zbi_bytes = cerise_zbi::Zbi::size_from_header(&fs::read(images.path("zbi")).unwrap());
    let slot_mib = (zbi_bytes.unwrap() as u64).div_ceil(MIB);

    let tight = format!("{PROGRAMS}volume_mib = 64\nslot_mib = {slot_mib}");
    let mut rig = Rig::booted(&release("tight", &tight, &[]));
    let used = used_bytes(&rig, "tight", "a");
    let capacity = rig.assert_running("tight", "a")["store_capacity_bytes"].as_u64().unwrap();
    let is_about_free = |bytes: u64| bytes.abs_diff(capacity - used) < MIB;

    // Compressed, it looks small, and the lack of room shows half way through.
    let blob = vec![1; BLOB_BYTES as usize];
    let served = rig.path(&format!("repo/blobs/1/{}", root_of(&blob)));
    let heavy = release("heavy", PROGRAMS, &[("heavy", blob)]);
    rig.publish_compressed(&heavy);
    let message = rig.install().fails();
    let numbers = numbers_in(&message);
    assert!(is_about_free(numbers[0]) && numbers.contains(&BLOB_BYTES), "{message}");
    assert_eq!(used_bytes(&rig, "tight", "a"), used);

    fs::remove_file(served).unwrap();
    rig.publish(&heavy);
    let message = rig.install().fails();
    let [needed, free] = numbers_in(&message)[..] else { panic!("{message}") };
    assert!(needed > BLOB_BYTES && is_about_free(free), "{message}");
    assert_eq!(used_bytes(&rig, "tight", "a"), used);

    let padding = "x".repeat(MIB as usize + 100_000);
    rig.publish(&release("wide", &format!("{PROGRAMS}[config_data]\n'a/b' = '{padding}'"), &[]));
    let message = rig.install().fails();
    assert_mentions(&message, "the ZBI needs");
    let [needed, room] = numbers_in(&message)[..] else { panic!("{message}") };
    assert!(needed > room && room == slot_mib * MIB, "{message}");
    assert_eq!(rig.assert_sound()["unneeded_blobs"], 0);

    rig.boot();
    rig.publish(&release("light", PROGRAMS, &[("light", vec![1; MIB as usize])]));
    rig.install().succeeds();
    rig.assert_running("light", "b");
}
