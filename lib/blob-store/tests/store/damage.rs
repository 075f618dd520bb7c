//! Bits that rot, and a device that fails.

use cerise_blob_store::{LedgerError, open_partition};
use cerise_block::MemoryDisk;
use cerise_fvm::Guid;
use cerise_test_support::CrashDisk;

use super::*;

fn flip(disk: &CrashDisk, volume_offset: u64) {
    let mut volume = Fvm::open(disk.clone()).unwrap().find(Guid::BLOBS).unwrap();
    let (mut sector, within) = ([0; 512], volume_offset % 512);
    volume.read_at(volume_offset - within, &mut sector).unwrap();
    sector[within as usize] ^= 4;
    volume.write_at(volume_offset - within, &sector).unwrap();
}

fn store_with(content: &[u8]) -> (CrashDisk, BlobStore<Volume<CrashDisk>>, Hash) {
    let disk = CrashDisk::new(MemoryDisk::new(8 << 20));
    let mut store = small_store(disk.clone());
    let id = add(&mut store, content).unwrap();
    store.commit().unwrap();
    (disk, store, id)
}

#[test]
fn a_flipped_bit_in_content_or_tree_is_caught_and_cured_by_rewriting() {
    const SIZE: u64 = (2 << 20) + 8192;
    let content = content(1, SIZE as usize);
    let (disk, mut store, id) = store_with(&content);
    let (page, summary) = (SIZE + 8192, SIZE + 257 * 32);
    for offset in [0, SIZE - 1, page, summary] {
        store.verify(id).unwrap();
        flip(&disk, store.volume_offset(id, offset).unwrap());
        assert!(matches!(store.verify(id), Err(StoreError::Corrupt { .. })), "at {offset}");
        assert!(!store.has(id));
        add(&mut store, &content).unwrap();
        store.commit().unwrap();
        assert!(store.has(id));
    }
}

#[test]
fn one_copy_of_the_root_or_index_is_enough() {
    let (roots, logs) = ([20, 4096 + 20], [8192 + 9, 8192 + 3 * 4096 + 9]);
    for pair in [roots, logs] {
        for offset in pair {
            let (disk, _, id) = store_with(b"kept");
            flip(&disk, offset);
            let mut store = open_partition(disk.clone()).unwrap();
            assert!(store.has(id) && store.is_degraded());
            store.commit().unwrap();
            assert!(!open_partition(disk).unwrap().is_degraded());
        }
        let (disk, ..) = store_with(b"lost");
        pair.into_iter().for_each(|offset| flip(&disk, offset));
        assert!(matches!(open_partition(disk), Err(StoreError::Volume(LedgerError::Damaged(_)))));
    }
}

#[test]
fn a_device_error_at_any_step_harms_no_committed_blob() {
    let mut failures = 0;
    for step in 0..14 {
        let (disk, mut store, kept) = store_with(&content(1, 9000));
        disk.fail_once_after(step);
        let mut committed = BTreeSet::from([kept]);
        for seed in 2..4 {
            match add(&mut store, &content(seed, 9000)).and_then(|id| store.commit().map(|()| id)) {
                Ok(id) => drop(committed.insert(id)),
                Err(_) => failures += 1,
            }
        }
        let found = sound_blobs(&mut open_partition(disk).unwrap(), "reopened");
        assert!(found.is_superset(&committed), "step {step}");
    }
    assert!(failures >= 12);
}
