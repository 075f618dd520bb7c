//! Disks that grow, rot, fail, or have sectors of another size.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::process::Command;

use cerise_abr::Slot;
use cerise_fvm::Fvm;
use cerise_gpt::Role;
use cerise_merkle::root_of;

use crate::corruption::{partition_offset, rot_stored_blob};
use crate::releases::{FIRST, NOTES, SECOND, SHARED_NOTE};
use crate::rig::{LIMIT, Rig, assert_mentions};

const SECTOR: u64 = 512;

#[test]
fn a_disk_that_has_grown_gives_its_space_to_the_store_and_a_rotted_blob_is_fetched_again() {
    const GAIN: u64 = 1 << 30;
    let mut rig = Rig::new(&FIRST);
    rot_stored_blob(&rig, &SHARED_NOTE, 50_000);
    let size = open_file(&rig).metadata().unwrap().len();
    open_file(&rig).set_len(size + GAIN).unwrap();
    // Most disks today have sectors of 4096 bytes, and show them as eight of 512.
    rig.boot_with(&["-global", "virtio-blk-pci.physical_block_size=4096"]);
    assert!(rig.assert_running("1.0", "a")["store_capacity_bytes"].as_u64().unwrap() > GAIN);

    rig.publish(&SECOND);
    rig.install().succeeds();
    let shared = root_of(&SHARED_NOTE).to_string();
    assert!(rig.take_requests().iter().any(|path| path.ends_with(&shared)));
    assert!(rig.cerise(&["package", "cat", NOTES, "shared"]).succeeds() == *SHARED_NOTE);
    assert_sound(&mut rig);
}

#[test]
fn either_copy_of_each_table_is_repaired_from_the_other() {
    let mut rig = Rig::new(&FIRST);
    let last_sector = open_file(&rig).metadata().unwrap().len() - SECTOR;
    let (fvm, records) =
        (partition_offset(&rig, Role::Fvm), partition_offset(&rig, Role::DurableBoot));
    let volumes = rig.partition(Role::Fvm);
    let second_fvm = fvm + Fvm::open(volumes).unwrap().layout().second_copy_offset();
    // The second round leaves only what the first one repaired.
    for copies in [[SECTOR, fvm, records], [last_sector, second_fvm, records + 4096]] {
        for offset in copies {
            open_file(&rig).write_all_at(&[0xa5; SECTOR as usize], offset).unwrap();
        }
        let (report, _) = rig.cerise(&["image", "fsck", "--json"]).arg(rig.disk()).exits_with(1);
        let report: serde_json::Value = serde_json::from_slice(&report).unwrap();
        assert_eq!(report["problems"].as_array().unwrap().len(), copies.len(), "{report:#}");
        rig.boot();
        rig.assert_running("1.0", "a");
        assert_sound(&mut rig);
    }
}

#[test]
fn write_and_flush_errors_fail_the_update_and_leave_the_old_release() {
    let mut rig = Rig::new(&FIRST);
    rig.publish(&SECOND);
    let bad_sector = |role| {
        let sector = partition_offset(&rig, role) / SECTOR;
        format!("event = \"write_aio\"\niotype = \"write\"\nsector = \"{sector}\"")
    };
    let cases = [
        (bad_sector(Role::Zbi(Slot::B)), "cannot write the ZBI of slot B"),
        (
            "event = \"flush_to_disk\"\niotype = \"flush\"".to_owned(),
            "the store cannot write to the disk",
        ),
        // The copy that is written last, after the other has taken the change.
        (bad_sector(Role::DurableBoot), "cannot write the A/B/R record"),
    ];
    for (rule, cause) in cases {
        boot_with_faults(&mut rig, &format!("[inject-error]\nerrno = \"5\"\n{rule}\n"));
        assert_mentions(&rig.install().fails(), cause);
        rig.assert_running("1.0", "a");
        rig.cut_power();
        let verdict = cerise_offline::fsck(&rig.disk()).unwrap();
        assert!(verdict.intact, "{verdict:?}");
    }
    rig.boot();
    assert_eq!(rig.assert_running("1.0", "a").get("last_rollback"), None);
    rig.install().arg("--no-reboot").succeeds();
    assert_sound(&mut rig);
}

#[test]
fn a_disk_with_large_sectors_is_refused_by_name_and_left_alone() {
    let mut rig = Rig::new(&FIRST);
    // The BIOS is the first to object. It speaks on a port of its own, here joined to the console.
    let arguments = "-global virtio-blk-pci.logical_block_size=4096 \
        -global virtio-blk-pci.physical_block_size=4096 \
        -set chardev.console.mux=on -device isa-debugcon,iobase=0x402,chardev=console";
    rig.start_with(&Vec::from_iter(arguments.split_whitespace()));
    let mut console = rig.emulator().console().unwrap();
    console.wait_for("block size 4096 is unsupported", LIMIT).unwrap();
    console.wait_for("No bootable device", LIMIT).unwrap();
    rig.cut_power();
    assert!(
        Command::new("cmp").args([rig.disk(), FIRST.join("disk.img")]).status().unwrap().success()
    );
}

/// Puts QEMU's `blkdebug` between the machine and its disk.
fn boot_with_faults(rig: &mut Rig, rules: &str) {
    let path = rig.path("faults");
    fs::write(&path, rules).unwrap();
    let drive = format!("drive.disk.file=blkdebug:{}:{}", path.display(), rig.disk().display());
    rig.boot_with(&["-set", &drive]);
}

/// Switches off, and has two checkers look at the disk.
#[track_caller]
fn assert_sound(rig: &mut Rig) {
    rig.assert_sound();
    let search_path = format!("{}:/usr/sbin:/sbin", std::env::var("PATH").unwrap());
    match Command::new("sgdisk").env("PATH", search_path).arg("-v").arg(rig.disk()).output() {
        Ok(output) => {
            let report = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            assert!(report.trim_start().starts_with("No problems found"), "{report}");
            assert!(!report.contains("Warning") && !report.contains("Caution"), "{report}");
        }
        Err(error) => cerise_test_support::skip(&format!("sgdisk does not run: {error}")),
    }
}

fn open_file(rig: &Rig) -> File {
    File::options().write(true).open(rig.disk()).unwrap()
}
