//! What a device refuses although it is properly signed, and how it gets going again.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

use cerise_abr::{Mirrored, Slot};
use cerise_device::PROMPT;
use cerise_gpt::Role;

use crate::releases::{BULKY, FIRST, IMPATIENT, SECOND, keys};
use crate::rig::{LIMIT, Rig, assert_mentions};

const DAY: u64 = 86_400;

/// For a test that adds roots, which the others must not meet.
fn copy_of_keys(rig: &Rig) -> PathBuf {
    let copy = rig.path("keys");
    assert!(Command::new("cp").arg("-r").arg(keys()).arg(&copy).status().unwrap().success());
    copy
}

#[test]
fn replayed_metadata_and_retired_keys_are_refused_and_rotations_are_followed() {
    let mut rig = Rig::booted(&FIRST);
    let (rotated, timestamp) = (copy_of_keys(&rig), rig.path("repo/timestamp.json"));
    rig.publish(&SECOND);
    let offers_second = fs::read(&timestamp).unwrap();
    rig.publish(&FIRST);
    assert_eq!(rig.install().json()["outcome"], "already_running");

    rig.cut_power();
    rig.boot();
    fs::write(&timestamp, &offers_second).unwrap();
    assert_mentions(&rig.install().fails(), "it is a replay");

    for root_version in [2, 3] {
        let answer = rig.cerise(&["keys", "rotate"]).path("--keys", &rotated).json();
        assert_eq!(answer["root_version"], root_version);
    }
    rig.publish_with(&SECOND, &rotated);
    rig.install().succeeds();
    rig.assert_running("2.0", "b");

    // The new release has only the first root built in, and this server has never heard of another.
    fs::remove_dir_all(rig.path("repo")).unwrap();
    (0..4).for_each(|_| rig.publish(&FIRST));
    assert_mentions(&rig.install().fails(), "not signed by the trusted keys");
}

#[test]
fn expiry_is_cured_by_setting_the_clock_or_by_signing_again() {
    let mut rig = Rig::new(&FIRST);
    rig.boot_with(&["-rtc", "base=2070-06-01T00:00:00"]);
    let own_keys = copy_of_keys(&rig);
    rig.publish(&FIRST);
    assert_mentions(&rig.install().fails(), "the device's clock is wrong: it says 2070-06-01");
    let now = rig.cerise(&["clock", "set"]).json()["unix_seconds"].as_u64().unwrap();
    assert_eq!(rig.install().json()["outcome"], "already_running");

    let refresh = |days_from_now: i64| {
        let command = rig.cerise(&["publish"]).path("--refresh", &rig.path("repo"));
        let time = now.strict_add_signed(days_from_now * DAY as i64);
        command.path("--keys", &own_keys).env("SOURCE_DATE_EPOCH", time.to_string()).succeeds();
    };
    let mistyped = rig.cerise(&["publish"]).path("--refresh", &rig.path("typo"));
    assert_mentions(&mistyped.path("--keys", &own_keys).fails(), "timestamp.json");
    refresh(-31);
    let refusal = rig.install().fails();
    assert_mentions(&refusal, "timestamp.json expired at");
    assert!(!refusal.contains("clock is wrong"), "{refusal}");

    // Two years on, all that the device has seen has expired, its root included.
    let later = cerise_device::Date::from_unix_seconds(now + 730 * DAY).unwrap().to_string();
    let mut console = rig.emulator().console().unwrap();
    console.wait_for(PROMPT, LIMIT).unwrap();
    let mut keyboard = rig.emulator().keyboard().unwrap();
    write!(keyboard, "clock set {later}\r").unwrap();
    console.wait_for(PROMPT, LIMIT).unwrap();
    assert_mentions(&rig.install().fails(), "1.root.json expired at");
    rig.publish(&SECOND);
    refresh(730);
    rig.install().succeeds();
    rig.assert_running("2.0", "b");
    let after_reboot = rig.cerise(&["clock"]).json()["unix_seconds"].as_u64().unwrap();
    assert_eq!((after_reboot - now) / DAY, 730);
}

#[test]
fn a_lower_epoch_and_a_lower_rollback_index_are_refused() {
    let mut rig = Rig::booted(&IMPATIENT);
    rig.publish(&BULKY);
    rig.install().succeeds();
    rig.publish(&SECOND);
    assert_mentions(&rig.install().fails(), "epoch, 0, is lower than this device's, 1");
    // The loader's floor has not risen yet, and the idle slot holds these very images.
    rig.publish(&IMPATIENT);
    assert_mentions(&rig.install().fails(), "rollback index, 0, is lower than this device's, 1");
    assert_eq!(rig.cerise(&["reboot"]).json()["slot"], "b");

    rig.cut_power();
    let records = rig.partition(Role::DurableBoot);
    cerise_abr::update(&mut Mirrored(records), |record| record.mark_active(Slot::A)).unwrap();
    rig.boot();
    assert_mentions(&rig.console_text(), "rollback index 0 is below the device's 1");
    rig.assert_running("5.0-bulky", "b");
}
