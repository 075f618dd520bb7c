//! The file system against a model, on a full disk, with rot, and through power cuts.
#![cfg(test)]

use std::collections::BTreeMap;

use cerise_block::{BlockDevice, GrowableDevice, MemoryDisk};
use cerise_file_store::{DirectoryId, FileError, FileStore, LedgerError, Node};
use cerise_fvm::{Fvm, Guid, Layout, Volume, VolumeInfo};
use cerise_test_support::{CrashDisk, seeded};
use proptest::prelude::*;

const ROOT: DirectoryId = DirectoryId::ROOT;

fn blank_disk() -> CrashDisk {
    let mut disk = MemoryDisk::new(5 << 20);
    let fvm = Fvm::format(&mut disk, Layout::new(5 << 20, 5 << 20, 32768).unwrap()).unwrap();
    fvm.create(VolumeInfo::data(), 1).unwrap();
    drop(fvm);
    CrashDisk::new(disk)
}

fn volume<D: BlockDevice>(disk: D) -> Volume<D> {
    Fvm::open(disk).unwrap().find(Guid::DATA).unwrap()
}

fn mount<D: BlockDevice>(disk: D) -> FileStore<Volume<D>> {
    FileStore::open_or_format(volume(disk)).unwrap()
}

/// Every path below `directory`, with its content if it is a file.
fn dump<D: GrowableDevice>(
    store: &mut FileStore<D>,
    directory: DirectoryId,
) -> BTreeMap<String, Vec<u8>> {
    let entries = store.entries(directory).map(|(name, node)| (name.to_owned(), node.clone()));
    let mut found = BTreeMap::new();
    for (name, node) in Vec::from_iter(entries) {
        match node {
            Node::File(file) => drop(found.insert(name, store.read(&file, 0, usize::MAX).unwrap())),
            Node::Directory(id) => {
                found.insert(format!("{name}/"), Vec::new());
                found.extend(
                    dump(store, id)
                        .into_iter()
                        .map(|(path, bytes)| (format!("{name}/{path}"), bytes)),
                );
            }
        }
    }
    found
}

#[test]
fn names_obey_their_rules_and_survive_reopening() {
    let disk = blank_disk();
    let mut store = mount(disk.clone());
    let inner = store.create_directory(ROOT, "inner").unwrap();
    let outer = store.create_directory(ROOT, "outer").unwrap();
    store.create_file(inner, "é").unwrap();
    store.create_file(ROOT, "file").unwrap();
    store.rename((ROOT, "inner"), (outer, "moved")).unwrap();
    for name in ["", ".", "..", "a/b", "a\0", &"n".repeat(256)] {
        assert_eq!(store.create_directory(ROOT, name), Err(FileError::BadName));
    }
    assert_eq!(store.create_directory(ROOT, "file"), Err(FileError::AlreadyExists));
    assert_eq!(store.remove(ROOT, "outer"), Err(FileError::NotEmpty));
    assert_eq!(store.rename((ROOT, "outer"), (inner, "x")), Err(FileError::MoveIntoItself));
    assert_eq!(store.rename((ROOT, "file"), (ROOT, "outer")), Err(FileError::NotFile));
    assert_eq!(store.rename((ROOT, "outer"), (ROOT, "file")), Err(FileError::NotDirectory));
    assert_eq!(store.rename((outer, "moved"), (ROOT, "outer")), Err(FileError::NotEmpty));
    let gone = store.create_directory(ROOT, "gone").unwrap();
    store.remove(ROOT, "gone").unwrap();
    assert_eq!(store.rename((ROOT, "file"), (gone, "x")), Err(FileError::NotFound));
    store.commit().unwrap();
    let paths = Vec::from_iter(dump(&mut mount(disk), ROOT).into_keys());
    assert_eq!(paths, ["file", "outer/", "outer/moved/", "outer/moved/é"]);
}

#[test]
fn a_full_volume_refuses_whole_writes_and_recovers_by_removal() {
    let mut store = mount(blank_disk());
    let [first, second] = ["first", "second"].map(|name| store.create_file(ROOT, name).unwrap());
    store.write(&first, 0, &[1; 600_000]).unwrap();
    let refusal = store.write(&second, 0, &[2; 600_000]);
    assert!(matches!(refusal, Err(FileError::Volume(LedgerError::NoSpace { .. }))));
    assert_eq!(second.size_bytes(), 0);
    assert_eq!(store.write(&second, u64::MAX, &[2]), Err(FileError::FileTooBig));
    store.remove(ROOT, "first").unwrap();
    assert_eq!(store.read(&first, 599_999, 9).unwrap(), [1]);
    drop(first);
    store.write(&second, 0, &[2; 600_000]).unwrap();
}

#[test]
fn a_full_index_refuses_names_and_still_commits() {
    let disk = blank_disk();
    let mut store = mount(disk.clone());
    let made = (0..).map_while(|n| store.create_file(ROOT, &format!("{n:255}")).ok()).count();
    assert_eq!(made, ((1 << 20) - 4) / 273);
    assert_eq!(mount(disk).entries(ROOT).count(), made);
}

#[test]
fn rot_is_reported_and_never_answered_by_formatting() {
    let mut disk = blank_disk();
    let mut store = mount(disk.clone());
    let file = store.create_file(ROOT, "file").unwrap();
    store.write(&file, 0, b"precious").unwrap();
    store.commit().unwrap();
    let places = volume(disk.clone());
    let mut spoil =
        |offset| disk.write_at(places.device_offset(offset).unwrap(), &[9; 512]).unwrap();
    spoil(8192 + (4 << 20));
    assert_eq!(store.read(&file, 0, 1), Err(FileError::Corrupt { offset: 0 }));
    [0, 4096].into_iter().for_each(spoil);
    let refusal = FileStore::open_or_format(places).err();
    assert!(matches!(refusal, Some(FileError::Volume(LedgerError::Damaged(_)))));
}

#[test]
fn every_power_cut_from_formatting_on_leaves_a_whole_commit() {
    let disk = blank_disk();
    let mut store = mount(disk.clone());
    let mut commits = vec![(0, BTreeMap::new())];
    let journal = store.create_file(ROOT, "journal").unwrap();
    for round in 1..5 {
        let draft = store.create_file(ROOT, "draft").unwrap();
        store.write(&draft, 0, &[round; 40_000]).unwrap();
        store.rename((ROOT, "draft"), (ROOT, "state")).unwrap();
        store.write(&journal, journal.size_bytes(), &[round; 3000]).unwrap();
        store.commit().unwrap();
        commits.push((disk.flushes(), dump(&mut store, ROOT)));
    }
    let states = disk.for_each_crash(|state| {
        let found = dump(&mut mount(state.disk), ROOT);
        let promised = commits.iter().rposition(|(flushes, _)| *flushes <= state.flushes).unwrap();
        assert!(
            commits[promised..].iter().take(2).any(|(_, tree)| *tree == found),
            "{}",
            state.label
        );
    });
    assert!(states > 200, "only {states} states");
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_file_behaves_like_a_vector(
        steps in prop::collection::vec((0..100_000usize, prop::option::of(1..40_000usize)), 1..16),
    ) {
        let disk = blank_disk();
        let mut store = mount(disk.clone());
        let (file, mut model) = (store.create_file(ROOT, "file").unwrap(), Vec::new());
        for (fill, (offset, length)) in (1..).zip(steps) {
            if let Some(length) = length {
                store.write(&file, offset as u64, &vec![fill; length]).unwrap();
                model.resize(model.len().max(offset + length), 0);
                model[offset..][..length].fill(fill);
            } else {
                store.resize(&file, offset as u64).unwrap();
                model.resize(offset, 0);
            }
            prop_assert!(store.read(&file, offset as u64 / 2, usize::MAX).unwrap() == model[offset / 2..]);
        }
        store.commit().unwrap();
        prop_assert!(dump(&mut mount(disk), ROOT)["file"] == model);
    }
}
