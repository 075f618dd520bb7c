//! Releases that must never commit, one after another on the same device.

use cerise_block::BlockDevice;
use cerise_fvm::Guid;

use crate::altered::{self, guest_file, hanging, replacing, starting_with};
use crate::demo::ready_line_under_bare_qemu;
use crate::releases::{FIRST, SECOND};
use crate::rig::{Rig, assert_mentions};

const READ_CYCLE_COUNT: &[u8] = &[0x0f, 0x31];
const INVALID_INSTRUCTION: &[u8] = &[0x0f, 0x0b];
const JUMP_TO_ITSELF: &[u8] = &[0xeb, 0xfe];

/// Leaves the device switched off, with the release staged and one try left.
fn stage(rig: &mut Rig, version: &str, file: &str, bytes: &[u8]) {
    rig.publish(&altered::build(version, &[(file, bytes)], |product| {
        product
            .config_data
            .insert("committer/committer.json".into(), r#"{"retry_delay_ms":0}"#.into());
        // Only where they are to run out, since a busy host could make them do so.
        match version {
            "kernel-hangs" => product.watchdog_seconds = 3,
            "committer-hangs" => product.ready_seconds = 1.try_into().unwrap(),
            _ => {}
        }
    }));
    rig.install().arg("--no-reboot").succeeds();
    rig.cut_power();
    rig.spend_all_tries_but_one();
}

#[track_caller]
fn assert_rolls_back(rig: &mut Rig, version: &str, cause: &str) {
    rig.boot();
    let rollback = &rig.assert_running("1.0", "a")["last_rollback"];
    assert!(rollback["version"] == version && rollback["tries_spent"] == 7, "{rollback:#}");
    assert_mentions(rollback["cause"].as_str().unwrap(), cause);
}

#[test]
fn a_crash_or_a_hang_is_rolled_back_with_its_cause() {
    let mut rig = Rig::booted(&FIRST);
    for (version, file, bytes, cause) in [
        (
            "kernel-crashes",
            "kernel",
            replacing("kernel", READ_CYCLE_COUNT, INVALID_INSTRUCTION),
            "the kernel crashed",
        ),
        ("kernel-hangs", "kernel", hanging("kernel"), "the watchdog reset the machine"),
        (
            "committer-hangs",
            "bin/committer",
            starting_with("bin/committer", JUMP_TO_ITSELF),
            "not ready within 1 s",
        ),
    ] {
        stage(&mut rig, version, file, &bytes);
        if version == "kernel-hangs" {
            let ready = ready_line_under_bare_qemu(&rig.path(""), "disk.img");
            assert_mentions(&ready, "version=1.0 slot=a");
        }
        assert_rolls_back(&mut rig, version, cause);
    }
}

#[test]
fn a_release_that_could_not_update_is_rolled_back_whatever_it_left_behind() {
    let mut rig = Rig::booted(&FIRST);
    let no_such_driver = replacing("meta/virtio-net.cm", b"virtio-net", b"virtio-nix");
    stage(&mut rig, "dead-network", "meta/virtio-net.cm", &no_such_driver);
    assert_rolls_back(&mut rig, "dead-network", "netstack");
    let status = rig.cerise(&["status"]).json();
    assert_mentions(status["last_rollback"]["log"].as_str().unwrap(), "no program \"virtio-nix\"");
    let shown = String::from_utf8(rig.cerise(&["status"]).succeeds()).unwrap();
    assert_mentions(&shown, "version dead-network does not commit");

    stage(&mut rig, "dead-updater", "bin/system-updater", guest_file("bin/crasher"));
    rig.volume(Guid::DATA).write_at(0, &vec![0xa5; 1 << 20]).unwrap();
    assert_rolls_back(&mut rig, "dead-updater", "system-updater did not start");
    let status = rig.cerise(&["status"]).json();
    assert_mentions(status["last_rollback"]["log"].as_str().unwrap(), "crashing on purpose");

    rig.publish(&SECOND);
    rig.install().succeeds();
    assert!(rig.assert_running("2.0", "b").get("last_rollback").is_none());
}
