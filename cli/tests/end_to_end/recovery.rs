//! How a device gets to R and back, and when R and the loader are replaced.

use std::io::Write;
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::sync::LazyLock;

use cerise_abr::{MAX_TRIES, Slot};
use cerise_block::BlockDevice;
use cerise_device::PROMPT;
use cerise_file_store::{DirectoryId, FileStore, Node};
use cerise_fvm::Guid;
use cerise_gpt::{LoaderSlot, Role};
use cerise_qemu::HOST_ADDRESS;
use cerise_server::Server;

use crate::altered::{self, guest_file};
use crate::releases::{FIRST, NOTES, SECOND, SECOND_NOTE, keys};
use crate::rig::{LIMIT, Rig, assert_mentions};
use crate::surgery::zero;

/// Checks that `cerise status` and the console give the same cause.
#[track_caller]
fn assert_in_recovery(rig: &Rig, because: &str) {
    let status = rig.cerise(&["status"]).json();
    assert!(status["slot"] == "r" && status["committed"] == false, "{status:#}");
    let cause = status["recovery_cause"].as_str().unwrap();
    assert_mentions(cause, because);
    assert_mentions(&rig.console_text(), &format!("cerise: in recovery because {cause}"));
}

/// Brings a new R, and a loader that can be told from the old one on the console.
static FIRMWARE: LazyLock<PathBuf> = LazyLock::new(|| {
    let loader = altered::replacing("loader", b"booting slot", b"BOOTING SLOT");
    altered::build("5.0-firmware", &[("loader", &loader)], |product| {
        product.recovery_programs.remove("shell");
    })
});

#[test]
fn recovery_restores_a_disk_whose_slots_and_volume_are_zeroed() {
    let mut rig = Rig::new(&FIRST);
    let slots = [Slot::A, Slot::B].map(|slot| [Role::Zbi(slot), Role::Vbmeta(slot)]);
    slots.as_flattened().iter().chain(&[Role::Fvm]).for_each(|&role| zero(rig.partition(role)));
    let [a, b] = LoaderSlot::ALL.map(Role::Loader);
    let spared = [Role::FirstStage, a, b, Role::Zbi(Slot::R), Role::Vbmeta(Slot::R)];
    let before = spared.map(|role| rig.partition_bytes(role));

    rig.boot();
    assert_in_recovery(&rig, "A: the loader could not verify it");
    rig.publish(&FIRMWARE);
    assert_eq!(rig.install().json()["outcome"], "committed");
    assert!(rig.assert_running("5.0-firmware", "a").get("recovery_cause").is_none());
    rig.cut_power();
    assert!(spared.map(|role| rig.partition_bytes(role)) == before);
    rig.cerise(&["image", "fsck"]).arg(rig.disk()).succeeds();
}

#[test]
fn a_wrecked_blob_volume_leads_to_recovery_which_keeps_the_data() {
    let mut rig = Rig::new(&FIRST);
    let mut data = FileStore::open_or_format(rig.volume(Guid::DATA)).unwrap();
    let file = data.create_file(DirectoryId::ROOT, "precious").unwrap();
    data.write(&file, 0, b"kept").unwrap();
    data.commit().unwrap();
    zero(rig.volume(Guid::BLOBS));

    rig.boot();
    assert_in_recovery(&rig, "A: it failed to start 7 times in a row: the critical component");
    rig.publish(&SECOND);
    let mut console = rig.emulator().console().unwrap();
    console.wait_for(PROMPT, LIMIT).unwrap();
    let url = rig.repository_url().replace("127.0.0.1", &HOST_ADDRESS.to_string());
    let mut keyboard = rig.emulator().keyboard().unwrap();
    write!(keyboard, "update {url}\r").unwrap();
    console.wait_for("cerise: ready version=2.0", LIMIT).unwrap();
    assert_eq!(rig.cerise(&["package", "cat", NOTES, "new/a b"]).succeeds(), SECOND_NOTE);

    rig.cut_power();
    let mut data = FileStore::open(rig.volume(Guid::DATA)).unwrap();
    let Ok(Node::File(file)) = data.lookup(DirectoryId::ROOT, "precious") else {
        panic!("it is gone")
    };
    assert_eq!(data.read(&file, 0, 4).unwrap(), b"kept");
}

#[test]
fn a_device_with_a_rotted_critical_blob_reinstalls_by_itself() {
    let repository = tempfile::tempdir_in(crate::releases::scratch()).unwrap();
    let server = Server::start(repository.path(), (Ipv4Addr::LOCALHOST, 0).into(), drop).unwrap();
    let release = altered::build("5.1-unattended", &[], |product| {
        product.recovery_repository =
            Some(format!("http://{HOST_ADDRESS}:{}", server.address().port()));
    });
    let mut rig = Rig::new(&release);
    let store = cerise_blob_store::open_partition(rig.partition(Role::Fvm)).unwrap();
    let committer = cerise_merkle::root_of(guest_file("bin/committer"));
    rig.volume(Guid::BLOBS)
        .write_at(store.volume_offset(committer, 0).unwrap(), &[0; 512])
        .unwrap();

    rig.boot();
    assert_in_recovery(&rig, "/core/committer cannot start");
    let mut console = rig.emulator().console().unwrap();
    console.wait_for("trying again in", LIMIT).unwrap();
    rig.cerise(&["publish"])
        .arg(&release)
        .arg(repository.path())
        .path("--keys", &keys())
        .succeeds();
    console.wait_for("cerise: ready version=5.1-unattended", LIMIT).unwrap();
    rig.assert_running("5.1-unattended", "a");

    // With a slot to go back to, it leaves the device to whoever asked for recovery.
    rig.cerise(&["reboot", "--recovery"]).succeeds();
    assert_eq!(rig.cerise(&["run", "/core/reinstaller"]).json()["exit_code"], 0);
    assert_in_recovery(&rig, "it was asked for");
}

#[test]
fn a_committed_slot_outlasts_early_power_cuts() {
    let mut rig = Rig::new(&FIRST);
    for _ in 0..=MAX_TRIES {
        rig.boot_until("loader: booting slot a");
        rig.cut_power();
    }
    rig.boot();
    rig.assert_running("1.0", "a");
}

#[test]
fn a_new_loader_boots_its_release_and_a_new_recovery_follows_the_commit() {
    let mut rig = Rig::booted(&FIRST);
    let old_recovery = rig.partition_bytes(Role::Zbi(Slot::R));
    rig.publish(&FIRMWARE);
    rig.install().arg("--no-reboot").succeeds();
    rig.cut_power();
    rig.boot_until("loader: BOOTING SLOT b, try 1");
    assert!(rig.partition_bytes(Role::Zbi(Slot::R)) == old_recovery);

    rig.emulator().console().unwrap().wait_for("cerise: ready", LIMIT).unwrap();
    assert_eq!(rig.cerise(&["update", "history"]).json()[0]["state"], "complete");
    rig.cerise(&["reboot", "--recovery"]).succeeds();
    assert_in_recovery(&rig, "it was asked for");
    assert!(!rig.cerise(&["processes"]).json().to_string().contains("/core/shell"));
    let console = rig.console_text();
    assert_mentions(&console, "BOOTING SLOT r");
    assert_eq!(
        console.matches("trying bootloader_b").count(),
        1,
        "it is confirmed after one trial"
    );
}

#[test]
fn a_new_loader_that_hangs_gives_way_and_a_system_that_runs_is_not_reset() {
    let mut rig = Rig::booted(&FIRST);
    rig.publish(&altered::build(
        "5.3-loader-hangs",
        &[("loader", &altered::hanging("loader"))],
        |product| {
            // The trial outlasts the watchdog, so it commits only if that is fed.
            product.watchdog_seconds = 10;
            let policy = r#"{"least_trial_ms":12000}"#;
            product.config_data.insert("committer/committer.json".into(), policy.into());
        },
    ));
    rig.install().arg("--no-reboot").succeeds();
    rig.cut_power();
    rig.spend_all_tries_but_one();
    rig.boot();
    rig.assert_running("5.3-loader-hangs", "b");
    let console = rig.console_text();
    assert_eq!(
        ["trying bootloader_b", "booting slot b"].map(|line| console.matches(line).count()),
        [1, 1]
    );
}

#[test]
fn a_release_can_force_recovery() {
    let rig = Rig::booted(&FIRST);
    rig.publish(&altered::build("5.4-forces", &[], |product| {
        product.force_recovery = true;
        product.recovery_programs.remove("shell");
    }));
    assert_mentions(&rig.install().fails(), "an update forced recovery");
    assert_in_recovery(&rig, "an update forced recovery");
    assert!(!rig.cerise(&["processes"]).json().to_string().contains("/core/shell"));
    rig.publish(&SECOND);
    rig.install().succeeds();
    rig.assert_running("2.0", "a");
}
