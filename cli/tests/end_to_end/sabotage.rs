//! Shows that the sweep can fail, by editing a recording into that of a guest with a fault.

use std::fs::{self, File};
use std::ops::Range;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use cerise_block::FileDisk;
use cerise_gpt::{PartitionTable, Role};
use serde_json::Value;

use crate::power_cuts::{RECORDING, powercut};
use crate::releases::scratch;
use crate::rig::{Cerise, assert_mentions};

const SECTOR: usize = 512;
const FLUSH: u64 = 1;
const MARK: u64 = 8;
const SLOT_RECORD: &[u8] = b"\0AB0";

/// A sector with the first sector, the count of sectors and the flags, and then the data.
#[derive(Clone)]
struct Entry(Vec<u8>);

impl Entry {
    /// Stands in for an entry that is removed, so that the others keep their numbers.
    fn nothing() -> Self {
        let mut fields = [0, 0, MARK].map(u64::to_le_bytes).concat();
        fields.resize(SECTOR, 0);
        Self(fields)
    }

    fn field(bytes: &[u8], index: usize) -> u64 {
        u64::from_le_bytes(bytes[8 * index..][..8].try_into().unwrap())
    }

    fn offset(&self) -> u64 {
        Self::field(&self.0, 0) * SECTOR as u64
    }

    fn is_flush(&self) -> bool {
        Self::field(&self.0, 2) == FLUSH
    }

    fn writes(&self, magic: &[u8]) -> bool {
        self.0[SECTOR..].starts_with(magic)
    }
}

/// A copy of the recording, in which `edit` has changed the entries of one phase.
fn edited(name: &str, phase: &str, edit: impl FnOnce(&mut [Entry])) -> PathBuf {
    let log = fs::read(RECORDING.join("writes.log")).unwrap();
    let (header, mut rest) = log.split_at(SECTOR);
    let mut entries = Vec::new();
    while !rest.is_empty() {
        let length = SECTOR * (1 + Entry::field(rest, 1) as usize);
        entries.push(Entry(rest.split_off(..length).unwrap().into()));
    }
    edit(&mut entries[entries_of(phase)]);

    let folder = scratch().join(name);
    fs::create_dir(&folder).unwrap();
    for shared in ["powercut.json", "phases.json", "releases", "repositories"] {
        symlink(RECORDING.join(shared), folder.join(shared)).unwrap();
    }
    let pieces = [header].into_iter().chain(entries.iter().map(|entry| entry.0.as_slice()));
    fs::write(folder.join("writes.log"), Vec::from_iter(pieces).concat()).unwrap();
    folder
}

fn entries_of(phase: &str) -> Range<usize> {
    let phases = fs::read(RECORDING.join("phases.json")).unwrap();
    let phases: Vec<Value> = serde_json::from_slice(&phases).unwrap();
    let index = phases.iter().position(|it| it["name"] == phase).unwrap();
    let start = |index: usize| phases[index]["first_entry"].as_u64().unwrap() as usize;
    start(index)..start(index + 1)
}

/// Both copies of the last slot record, each with its flush.
fn flip(entries: &[Entry]) -> Range<usize> {
    let mut copies = (0..entries.len()).rev().filter(|&index| entries[index].writes(SLOT_RECORD));
    let (second, first) = (copies.next().unwrap(), copies.next().unwrap());
    first..second + 1 + entries[second..].iter().position(Entry::is_flush).unwrap()
}

/// Requires the sweep to fail, and its replay command to fail alike. Gives the first failure.
#[track_caller]
fn first_failure(recording: &Path, arguments: &[&str]) -> Value {
    let sweep = powercut(&[&["--json", "--boots", "0"], arguments].concat());
    let (output, _) = sweep.path("--from", recording).exits_with(1);
    let report: Value = serde_json::from_slice(&output).unwrap();
    assert!(report["total"]["lost"].as_u64().unwrap() > 0, "{report:#}");
    let failure = &report["failures"][0];

    let state = failure["state"].as_str().unwrap();
    assert_mentions(failure["replay"].as_str().unwrap(), &format!("--seed 0 --replay {state}"));
    let replay = powercut(&["--json", "--replay", state]).path("--from", recording);
    let replay: Value = serde_json::from_slice(&replay.exits_with(1).0).unwrap();
    assert_eq!(replay["problem"], failure["problem"]);
    failure.clone()
}

fn fsck_of_replay(recording: PathBuf) -> String {
    let fsck = Cerise::new(scratch(), &["image", "fsck"]).arg(recording.join("replay.img"));
    String::from_utf8(fsck.exits_with(1).0).unwrap()
}

#[test]
fn a_flush_removed_before_a_commit_of_the_blob_store_is_found() {
    const PHASE: &str = "garbage collection";
    let mut root = 0;
    let recording = edited("no-flush", PHASE, |entries| {
        root = entries.iter().position(|entry| entry.writes(b"CeriseBl")).unwrap();
        assert!(entries[root - 1].is_flush());
        entries[root - 1] = Entry::nothing();
    });
    let failure = first_failure(&recording, &["--phase", PHASE]);
    assert_eq!(failure["write"], entries_of(PHASE).start + root);
    assert_mentions(failure["belongs_to"].as_str().unwrap(), "the blob volume's root");
    assert_mentions(failure["problem"].as_str().unwrap(), "the blob store cannot be read");
    assert_mentions(&fsck_of_replay(recording), "blob");
}

#[test]
fn a_flip_moved_before_the_image_write_is_found() {
    const PHASE: &str = "bad release";
    let mut disk = FileDisk::new(File::open(RECORDING.join("releases/0.img")).unwrap()).unwrap();
    let table = PartitionTable::read(&mut disk).unwrap();
    let zbi = table.find(Role::from_name("zircon_a").unwrap()).unwrap();
    let recording = edited("early-flip", PHASE, |entries| {
        let is_image =
            |entry: &Entry| (zbi.offset..zbi.offset + zbi.size_bytes).contains(&entry.offset());
        let (image, flip) = (entries.iter().position(is_image).unwrap(), flip(entries));
        entries[image..flip.end].rotate_right(flip.len());
    });
    // The slot still holds the first release, whose blobs have been collected.
    let failure = first_failure(&recording, &["--phase", PHASE, "--shard", "3/3"]);
    assert_mentions(failure["belongs_to"].as_str().unwrap(), "of the slot record");
    assert_mentions(failure["problem"].as_str().unwrap(), "slot a would boot 1.0");
    assert_mentions(&fsck_of_replay(recording), "slot a");
}

#[test]
fn a_release_that_is_called_staged_before_it_is_flipped_to_is_found() {
    let recording = edited("no-flip", "update", |entries| {
        let flip = flip(entries);
        entries[flip].fill(Entry::nothing());
    });
    let failure = first_failure(&recording, &["--phase", "first boot and commit"]);
    assert_mentions(failure["problem"].as_str().unwrap(), "had said that 2.0 was staged");
}
